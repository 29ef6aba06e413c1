// Imports point one way. docs/architecture.md says what each layer is for.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/programs';

/** From the top down. A folder may use itself and the rows below it. */
const LIB = [
  ['cli'],
  ['compat', 'documents', 'csv', 'rbu', 'kysely', 'drizzle'],
  ['pool'],
  ['thread'],
  ['entry'],
  ['core'],
  ['extend', 'migrate'],
  ['sql'],
  ['bridge'],
  ['runtime'],
  ['base'],
];
const NATIVE = [['binding'], ['thread'], ['engine'], ['modules', 'wal'], ['process'], ['sqlite']];

function references(folder, pattern, resolve) {
  const base = join(root, folder);
  return readdirSync(base, { recursive: true })
    .filter((file) => /\.\w+$/.test(file))
    .flatMap((file) =>
      Array.from(readFileSync(join(base, file), 'utf8').matchAll(pattern), ([, target]) =>
        [file, resolve(file, target)].map((path) => path.replaceAll(sep, '/')),
      ),
    );
}

const imports = references('lib', /(?:from |require\(|import\()'(\.[^']*js)'/g, (file, target) =>
  relative('.', join(dirname(file), target)),
);
const includes = references('native', /#include "(\w+\/[^"]*)"/g, (_, target) => target);

function layerOf(path) {
  if (path.includes('/')) return path.split('/')[0];
  return /^(index|api|exports|types)\./.test(path) ? 'entry' : 'base';
}

test.each([
  ['lib', LIB, imports],
  ['native', NATIVE, includes],
])('nothing in %s reaches up or sideways', (_, layers, edges) => {
  const depthOf = (path) => layers.findIndex((row) => row.includes(layerOf(path)));
  expect(edges.length).toBeGreaterThan(100);
  expect(
    edges.filter(
      ([from, to]) =>
        layerOf(from) !== layerOf(to) && !(depthOf(from) >= 0 && depthOf(from) < depthOf(to)),
    ),
  ).toEqual([]);
});

/** The engine's own files, its connection and statement, tie these together. Each may also use those. */
const ENGINE_FOLDERS = {
  requests: ['values', 'watch'],
  data: ['values', 'guards'],
  extend: ['values'],
  watch: ['values'],
  guards: [],
  values: [],
};

test("each of the engine's folders uses only those that it is meant to", () => {
  const folderOf = (path) => /^engine\/(\w+)\//.exec(path)?.[1];
  const folders = new Set(includes.map(([from]) => folderOf(from)).filter(Boolean));
  expect([...folders].sort()).toEqual(Object.keys(ENGINE_FOLDERS).sort());
  const isAllowed = ([from, to]) =>
    !from || !to || from === to || ENGINE_FOLDERS[from].includes(to);
  expect(includes.filter((edge) => !isAllowed(edge.map(folderOf)))).toEqual([]);
  const knowsConnection = ([from, to]) =>
    folderOf(from) === 'values' && /^engine\/(call|connection|statement)\.h$/.test(to);
  expect(includes.filter(knowsConnection)).toEqual([]);
});

test('within lib/core, only the database knows of core/data', () => {
  const users = imports.filter(
    ([from, to]) => /^core\/[^/]*$/.test(from) && to.startsWith('core/data/'),
  );
  expect([...new Set(users.map(([from]) => from))].sort()).toEqual([
    'core/database.ts',
    'core/optional.ts',
  ]);
});

test('the shell uses only entry points, and lib/sql for reading scripts', () => {
  const isPublic = (path) =>
    ['entry', 'sql'].includes(layerOf(path)) || /^\w+\/index\.js$/.test(path);
  expect(
    imports.filter(
      ([from, to]) => layerOf(from) === 'cli' && layerOf(to) !== 'cli' && !isPublic(to),
    ),
  ).toEqual([]);
});

/** A public class has a property of the other's type, as in `statement.database`. */
const PUBLIC_BACK_REFERENCES = [
  'core/statement > core/database',
  'core/transaction > core/database',
  'core/iterator > core/statement',
  'compat/node-sqlite/tag-store > compat/node-sqlite/database',
  'compat/sqlite3/statement > compat/sqlite3/database',
  'compat/sqlite3/backup > compat/sqlite3/database',
];

test('not even types are imported in a circle, unless the public API has one', () => {
  let edges = imports
    .map((edge) => edge.map((path) => path.replace(/\.[jt]s$/, '')))
    .filter(([from, to]) => from !== to)
    .filter((edge) => !PUBLIC_BACK_REFERENCES.includes(edge.join(' > ')));
  // Take away the imports of files that import nothing, until only circles are left.
  for (let before = 0; before !== edges.length; ) {
    before = edges.length;
    const [importers, imported] = [0, 1].map((end) => new Set(edges.map((edge) => edge[end])));
    edges = edges.filter(([from, to]) => importers.has(to) && imported.has(from));
  }
  expect(edges).toEqual([]);
});

test("TypeScript's copy of the protocol's numbers is up to date", () => {
  const options = { cwd: root, encoding: 'utf8' };
  const result = spawnSync(process.execPath, ['scripts/protocol.mjs', '--check'], options);
  expect([result.stderr, result.status]).toEqual(['', 0]);
});

test('only the binding knows Node-API', () => {
  const users = references(
    'native',
    /#include <(napi|node_api|js_native_api)\.h>/g,
    (_, header) => header,
  );
  expect([...new Set(users.map(([file]) => layerOf(file)))]).toEqual(['binding']);
});
