import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const directory = mkdtempSync(join(tmpdir(), 'forklite-'));
process.on('exit', () => rmSync(directory, { recursive: true, force: true }));
let count = 0;

/** @returns {string} A path for a new database, which is removed when the process ends. */
export const scratchFile = () => join(directory, `${++count}.db`);
