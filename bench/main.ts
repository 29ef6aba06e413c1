// npm run bench [-- pattern]. docs/benchmarks.md gives the method.
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { measureBlobs } from './blobs.js';
import { measureCallbacks } from './callbacks.js';
import { measureCheckpoints } from './checkpoints.js';
import { measureCluster } from './cluster.js';
import { measureContention } from './contention.js';
import { measureCsv } from './csv.js';
import { measureDocuments } from './documents.js';
import { measureDump } from './dump.js';
import { measureForking } from './forking.js';
import { measureLibraries } from './libraries.js';
import { measureLoading } from './loading.js';
import { measureMemory } from './memory.js';
import { measureOrms } from './orms.js';
import { measurePool } from './pool.js';
import { measureRbu } from './rbu.js';
import { measureSharedFile } from './shared-file.js';
import { measureSpeed } from './speed.js';
import { measureSqlite3 } from './sqlite3.js';
import { measureWatches } from './watch.js';

async function main(): Promise<void> {
  const filter = new RegExp(process.argv[2] ?? '');
  const directory = mkdtempSync(join(tmpdir(), 'forklite-bench-'));
  console.log(`Node ${process.versions.node}, ${cpus().length} x ${cpus()[0]?.model}`);
  try {
    await measureSharedFile(directory, filter);
    await measureCluster(directory, filter);
    await measureSpeed(directory, filter);
    await measureCallbacks(filter);
    measureLoading(filter);
    measureMemory(filter);
    measureBlobs(directory, filter);
    await measureContention(directory, filter);
    measureForking(directory, filter);
    await measurePool(directory, filter);
    await measureWatches(directory, filter);
    await measureCheckpoints(directory, filter);
    await measureDocuments(directory, filter);
    await measureSqlite3(directory, filter);
    await measureLibraries(directory, filter);
    await measureOrms(directory, filter);
    measureCsv(directory, filter);
    measureDump(directory, filter);
    await measureRbu(directory, filter);
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}

main();
