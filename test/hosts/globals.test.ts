import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { root, runProgram } from '../support/programs';
import { scratchDirectory } from '../support/scratch';

const require = createRequire(import.meta.url);
const WORKLOADS = join(import.meta.dirname, 'workloads.cjs');
const { expected } = require(WORKLOADS);
const ENTRY_POINTS = ['', '/pool', '/sqlite3', '/documents', '/rbu', '/node-sqlite'];

/** Each of these runs in another process, before or after forklite has loaded. */
const FAKES = {
  'timers that never fire': () => {
    const [timers, promises] = [require('node:timers'), require('node:timers/promises')];
    const never = { setTimeout() {}, setImmediate() {}, setInterval() {}, clearTimeout() {} };
    const pending = () => new Promise(() => {});
    Object.assign(globalThis, never, { queueMicrotask() {} });
    Object.assign(timers, never);
    Object.assign(promises, { setTimeout: pending, setImmediate: pending });
    Object.assign(promises.scheduler, { wait: pending, yield: pending });
  },
  'a nextTick that never fires': () => {
    process.nextTick = function nextTick() {};
  },
  'clocks that stand still': () => {
    const fixed = new Date(0);
    performance.now = () => 0;
    process.hrtime = Object.assign(() => [0, 0], { bigint: () => 0n });
    globalThis.Date = new Proxy(Date, { construct: () => fixed });
  },
  "node:test's mock timers": () => require('node:test').mock.timers.enable(),
  'no globals beyond the language': () => {
    const language = require('node:vm').runInNewContext('Object.getOwnPropertyNames(globalThis)');
    const needed = [...language, 'require', 'process', 'module', 'exports'];
    for (const name of Object.getOwnPropertyNames(globalThis)) {
      if (!needed.includes(name)) delete globalThis[name];
    }
  },
};

function runWith(fake, when, names, argument?) {
  const main = `async (_, file, directory, entryPoints, when, names, argument) => {
    if (when === 'after') for (const path of entryPoints) require('forklite' + path);
    else for (const file of Object.keys(require.cache)) delete require.cache[file];
    (${fake})();
    const [workloads, seen] = [require(file)(require, directory), {}];
    for (const name of names) seen[name] = await workloads[name](argument ?? undefined);
    require('node:fs').writeSync(1, JSON.stringify(seen));
  }`;
  const args = [WORKLOADS, scratchDirectory(), ENTRY_POINTS, when, names, argument];
  const { status, stdout, stderr } = runProgram(main, args, ['--no-warnings']);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

describe.each(['before', 'after'])('put in place %s forklite loads', (when) => {
  test.each(Object.keys(FAKES))('everything works with %s', (name) => {
    expect(runWith(FAKES[name], when, Object.keys(expected))).toEqual(expected);
  });

  test.each(Object.keys(FAKES))('the writer process is reached with %s', (name) => {
    const { documents } = runWith(FAKES[name], when, ['documents'], 'process');
    expect(documents).toEqual(expected.documents);
  });

  test('a writer process is lost, missed and replaced while no timer or tick fires', () => {
    const fake = `() => {
      (${FAKES['timers that never fire']})();
      (${FAKES['a nextTick that never fires']})();
    }`;
    expect(runWith(fake, when, ['lostWriter']).lostWriter).toEqual([
      3_000_000,
      'FORKLITE_NO_WRITER',
      'SQLITE_NOTADB',
      2,
    ]);
  });

  test("an exception in a sqlite3 callback ends the process, and the COMMIT isn't sent", () => {
    const file = join(scratchDirectory(), 'test.db');
    const main = `(_, when, file) => {
      if (when === 'after') require('forklite/sqlite3');
      (${FAKES['timers that never fire']})();
      (${FAKES['a nextTick that never fires']})();
      const db = new (require('forklite/sqlite3').Database)(file);
      db.serialize(() => {
        db.run('begin').run('create table t (n)', () => { throw new Error('Stop here') });
        db.run('commit');
      });
    }`;
    const { status, stderr } = runProgram(main, [when, file]);
    expect([status, stderr]).toEqual([1, expect.stringContaining('Stop here')]);
    using db = require('forklite').open(file);
    expect(db.all('select * from sqlite_schema')).toEqual([]);
  });
});

test("everything works with Vitest's fake timers, and leaves none of them pending", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const workloads = require(WORKLOADS)(require, scratchDirectory());
  for (const name of Object.keys(expected)) expect(await workloads[name]()).toEqual(expected[name]);
  expect(vi.getTimerCount()).toBe(0);
});

test("without fakes, Node's own functions are used", () => {
  const { nextTick, nextTurn } = require(join(root, 'dist/runtime/timers.js'));
  expect([nextTick, nextTurn]).toEqual([process.nextTick, setImmediate]);
});

test('the linter refuses each way to a replaceable global', () => {
  const uses = [
    "import 'node:timers';",
    "export { hrtime } from 'node:process';",
    'setImmediate(() => {});',
    'performance.now();',
    'Buffer.alloc(1);',
    'structuredClone(1);',
    'Date.now();',
    'process.nextTick(() => {});',
  ];
  const project = scratchDirectory();
  const config = JSON.parse(readFileSync(join(root, 'biome.json'), 'utf8'));
  const [plugin] = config.overrides.flatMap(({ plugins = [] }) => plugins);
  const files = {
    'biome.json': JSON.stringify({ overrides: config.overrides }),
    [plugin]: readFileSync(join(root, plugin)),
    'lib/sample.ts': [...uses, "import process from 'node:process';"].join('\n'),
  };
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(project, name)), { recursive: true });
    writeFileSync(join(project, name), content);
  }
  const command = [require.resolve('@biomejs/biome/bin/biome'), 'lint', '--reporter=github', 'lib'];
  const { stdout } = spawnSync(process.execPath, command, { cwd: project, encoding: 'utf8' });
  const refusals = stdout.matchAll(/title=(?:plugin|\S*noRestricted\w+),.*?,line=(\d+)/g);
  const lines = new Set(Array.from(refusals, ([, line]) => Number(line)));
  expect(uses.filter((_, index) => !lines.has(index + 1))).toEqual([]);
});
