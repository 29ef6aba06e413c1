// Random programs run through each API, and must do what plain SQLite does without any shortcut.
// SEED and RUNS choose the programs. With MINUTES, the APIs share that much time instead.
import { setImmediate } from 'node:timers/promises';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratchDirectory } from '../support/scratch';
import { constructed, opened, unsafe } from './apis/database';
import { nodeSqlite } from './apis/node-sqlite';
import { pool } from './apis/pool';
import { sqlite3Face } from './apis/sqlite3';
import { disagreementOf } from './compare';
import { randomProgram } from './programs';
import { Random } from './random';
import { reduce } from './reduce';

const APIS = [opened, constructed, unsafe, pool, nodeSqlite, sqlite3Face];

const { seed: firstSeed, numRuns } = fc.readConfigureGlobal();
const milliseconds = (Number(process.env.MINUTES ?? 0) * 60_000) / APIS.length;
const timeout = 120_000 + (milliseconds || numRuns * 1000);

/** The first is SEED itself, so that any of them can be replayed alone. */
function* seeds() {
  const deadline = Date.now() + milliseconds;
  let seed = firstSeed;
  for (let run = 0; milliseconds ? Date.now() < deadline : run < numRuns; run++) {
    yield seed;
    seed = new Random(`${seed} ${run}`).integer(0, 2 ** 32 - 1);
  }
}

async function report(api, seed, what, directory) {
  const check = (program) => disagreementOf(api, program, directory);
  const stillFails = async (program) => (await check(program))?.what === what;
  const program = await reduce(randomProgram(seed, api), stillFails);
  const details = JSON.parse(JSON.stringify({ ...(await check(program)), program }));
  return [
    `Wrong ${what}. To replay: SEED=${seed} RUNS=1 npx vitest run test/oracle -t '${api.name}'`,
    inspect(details, { depth: null, breakLength: 200, compact: 2 }),
  ].join('\n');
}

test.for(APIS)('$name agrees with plain SQLite', { timeout }, async (api) => {
  const directory = scratchDirectory();
  // It goes on after a failure, so that a common one does not hide the others.
  const reports = new Map();
  let programs = 0;
  for (const seed of seeds()) {
    const found = await disagreementOf(api, randomProgram(seed, api), directory);
    if (found && !reports.has(found.what))
      reports.set(found.what, await report(api, seed, found.what, directory));
    programs++;
    // The test runner has to hear from this process now and then.
    await setImmediate();
  }
  if (milliseconds) console.log(`${api.name}: ${programs} programs from SEED=${firstSeed}`);
  if (reports.size > 0) expect.fail([...reports.values()].join('\n\n'));
});
