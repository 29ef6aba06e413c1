import { isAscii } from 'node:buffer';
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import * as esm from 'forklite';
import { expect, test } from 'vitest';
import { has } from '../support/platform';
import { addonPath, root } from '../support/programs';
import { scratchDirectory } from '../support/scratch';

const require = createRequire(import.meta.url);
const node = (args, env = {}) =>
  spawnSync(process.execPath, args, {
    cwd: root,
    encoding: 'utf8',
    env: { ...process.env, ...env },
  });

test('require and import give the same objects', () => {
  const cjs = require('forklite');
  const { default: Database, ...named } = esm;
  expect(Database).toBe(cjs);
  expect(Object.keys(named).sort()).toEqual(Object.keys(cjs).sort());
  for (const [name, value] of Object.entries(named)) expect(cjs[name]).toBe(value);
});

test('a first query loads two of our scripts, both in ASCII', () => {
  const program = `require('forklite').open(':memory:').get('select ?', 1);
    console.log(JSON.stringify(Object.keys(require.cache)))`;
  const { stdout } = node(['-e', program]);
  const scripts = JSON.parse(stdout).filter((file) => file.startsWith(join(root, 'dist')));
  expect(scripts).toEqual([join(root, 'dist/index.js'), join(root, 'dist/core/joined.js')]);
  expect(scripts.filter((file) => !isAscii(readFileSync(file)))).toEqual([]);
});

test('the public types accept and refuse what they should', () => {
  const files = ['mts', 'cts'].map((extension) => `test/package/consumer.${extension}`);
  const options = '--ignoreConfig --noEmit --strict --module node16 --target es2022 --types node';
  const { status, stdout } = node([
    'node_modules/typescript/bin/tsc',
    ...options.split(' '),
    ...files,
  ]);
  expect([stdout, status]).toEqual(['', 0]);
});

test.each(
  [
    ['packages', /Loaded \d+ packages.*'MIT'.*node-gyp-build/s],
    ['cluster', /Sent (\d+) messages, and the database has \1\./],
    ['search', /\[会議\].*\[ชอบ\].*\[Tokyo\]/s],
    ['csv', /windows-1252.*01067,Müller,Dresden.*'=cmd.*running: 1/s],
    ['rbu', /AbortError.* is 100.*Resumed.* is 110/s],
    ['plans', /by_state.*With them.*by_shop/s],
    ['documents', /Notes by Grace, Notes by Alan.*likes: 3.*notes": 1/s],
  ].filter(([name]) => has.fetch || name !== 'cluster'),
)('the example %s runs', (name, output) => {
  const { stdout, status } = node([`.build/programs/examples/${name}.js`]);
  expect([stdout, status]).toEqual([expect.stringMatching(output), 0]);
});

test.each(['pool', 'documents', 'csv', 'rbu', 'sqlite3', 'node-sqlite'])(
  'forklite/%s is the same from require and import',
  async (name) => {
    const [cjs, imported] = [
      require(`forklite/${name}`),
      await import(require.resolve(`forklite/${name}`)),
    ];
    for (const [key, value] of Object.entries(cjs)) expect(imported[key]).toBe(value);
  },
);

test.each([
  ['commonjs', 'async (name) => require(name)'],
  ['module', '(name) => import(name)'],
])(
  "as %s, the ORMs' entry points use that build of the library, and the one pool",
  (type, load) => {
    const program = `(async (load) => {
    const pool = await (await load('forklite/pool')).openPool(':memory:');
    const { Kysely, SqliteAdapter, sql } = await load('kysely');
    const { BaseSQLiteDatabase } = await load('drizzle-orm/sqlite-core');
    const dialect = new (await load('forklite/kysely')).ForkliteDialect({ pool });
    const db = (await load('forklite/drizzle')).drizzle(pool);
    const { rows } = await sql.raw('select 1 as x').execute(new Kysely({ dialect }));
    const classes = [dialect.createAdapter() instanceof SqliteAdapter, db instanceof BaseSQLiteDatabase];
    console.log(JSON.stringify([classes, rows, await db.values('select 2')]));
  })(${load})`;
    const { stdout, stderr } = node([`--input-type=${type}`, '-e', program]);
    expect(stdout.trim() + stderr).toBe('[[true,true],[{"x":1}],[[2]]]');
  },
);

test('installing forklite neither installs an ORM nor conflicts with any version of one', () => {
  const { peerDependencies, peerDependenciesMeta } = require('forklite/package.json');
  for (const name of ['kysely', 'drizzle-orm'])
    expect([peerDependencies[name], peerDependenciesMeta[name]]).toEqual(['*', { optional: true }]);
});

test.runIf(process.platform === 'linux')("the addon exports none of SQLite's symbols", () => {
  const symbols = execFileSync('nm', ['-D', addonPath()]).toString();
  expect(symbols).toContain('napi_register_module_v1');
  expect(symbols).not.toContain('sqlite3');
});

test('an amalgamation with the WAL corruption race is refused', () => {
  const directory = scratchDirectory();
  for (const name of ['sqlite3.c', 'sqlite3.h', 'sqlite3ext.h']) {
    writeFileSync(join(directory, name), '#define SQLITE_VERSION_NUMBER 3051002\n');
  }
  const { status, stderr } = node(['scripts/amalgamation.mjs'], { SQLITE_AMALGAMATION: directory });
  expect([status, stderr]).toEqual([1, expect.stringContaining('3.51.3 or later')]);
});
