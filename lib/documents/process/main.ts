// The writer process's program: node main.js <database> <inode> <timeout>. Its clients start it.
import { writeSync } from 'node:fs';
import { refusalOf } from './protocol.js';
import { serve } from './server.js';

const [filename, inode, timeout] = process.argv.slice(2);
process.title = `forklite writer ${filename}`;

serve(filename, inode, Number(timeout)).catch((error) => {
  // The client that started it reads this.
  writeSync(1, JSON.stringify(refusalOf(error)));
  process.exit(1);
});
