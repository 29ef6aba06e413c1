// A message board whose workers share one database file. README.md says how to run it.
import cluster from 'node:cluster';
import { supervise } from './primary.js';
import { readSettings } from './settings.js';
import { work } from './worker.js';

async function main(): Promise<void> {
  const settings = readSettings();
  if (cluster.isPrimary) supervise(settings);
  else await work(settings);
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
