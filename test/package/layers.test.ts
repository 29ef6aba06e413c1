// Imports point one way. docs/architecture.md says what each layer is for, and Biome looks for cycles.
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
  ['native'],
  ['sql'],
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

test('the shell uses only entry points, and lib/sql for reading scripts', () => {
  const isPublic = (path) =>
    ['entry', 'sql'].includes(layerOf(path)) || /^\w+\/index\.js$/.test(path);
  expect(
    imports.filter(
      ([from, to]) => layerOf(from) === 'cli' && layerOf(to) !== 'cli' && !isPublic(to),
    ),
  ).toEqual([]);
});

test('only the binding knows Node-API', () => {
  const users = references(
    'native',
    /#include <(napi|node_api|js_native_api)\.h>/g,
    (_, header) => header,
  );
  expect([...new Set(users.map(([file]) => layerOf(file)))]).toEqual(['binding']);
});
