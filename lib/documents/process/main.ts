// The writer process's program: node main.js <database> <timeout>. Its clients start it.
import { writeSync } from 'node:fs';
import { refusalOf } from './protocol.js';
import { serve } from './server.js';

process.title = `forklite writer ${process.argv[2]}`;

serve(process.argv[2], Number(process.argv[3])).catch((error) => {
  // The client that started it reads this.
  writeSync(1, JSON.stringify(refusalOf(error)));
  process.exit(1);
});
