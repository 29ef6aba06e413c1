// The writer process's program: node main.js <database> <inode> <timeout> [addon].
// Its clients start it, and name the addon if a bundler has moved that.
import { writeSync } from 'node:fs';
import { useAddonAt } from '../../bridge/addon.js';
import { refusalOf } from './protocol.js';
import { serve } from './server.js';

const [filename, inode, timeout, addon] = process.argv.slice(2);
if (addon !== undefined) useAddonAt(addon);
process.title = `forklite writer ${filename}`;

serve(filename, inode, Number(timeout)).catch((error) => {
  // The client that started it reads this.
  writeSync(1, JSON.stringify(refusalOf(error)));
  process.exit(1);
});
