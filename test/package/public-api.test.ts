// A program written against a release keeps working in every later one. So a change to the report
// may only add to it or widen it. `npx vitest run test/package/public-api.test.ts -u` rewrites it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { collect, exportsOf } from '../support/declarations';
import { root } from '../support/programs';

const ENTRY_POINTS = {
  forklite: 'index.d.mts',
  'forklite/pool': 'pool/index.d.ts',
  'forklite/documents': 'documents/index.d.ts',
  'forklite/csv': 'csv/index.d.ts',
  'forklite/rbu': 'rbu/index.d.ts',
  'forklite/sqlite3': 'compat/sqlite3/index.d.ts',
  'forklite/node-sqlite': 'compat/node-sqlite/index.d.ts',
  'forklite/kysely': 'kysely/index.d.ts',
  'forklite/drizzle': 'drizzle/index.d.ts',
};

test('the public API is as its report has it', async () => {
  const reported = new Set();
  const sections = Object.entries(ENTRY_POINTS).map(([entryPoint, path]) => {
    const [file, found] = [join(root, 'dist', path), new Set()];
    const names = exportsOf(file).filter((name) => name !== 'default');
    for (const name of names) collect(file, name, found);
    const fresh = [...found].filter((text) => !reported.has(text) && reported.add(text));
    return `# ${entryPoint}\n\n${names.map((name) => `export ${name}`).join('\n')}\n\n${fresh.sort().join('\n')}\n`;
  });
  await expect(sections.join('\n')).toMatchFileSnapshot('public-api.txt');
});

test('the report covers every entry point that exports anything', () => {
  const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const names = Object.keys(exports).map((path) => `forklite${path.slice(1)}`);
  expect(names.sort()).toEqual(
    [...Object.keys(ENTRY_POINTS), 'forklite/package.json', 'forklite/register'].sort(),
  );
});

test('CommonJS programs can name every type that ES modules can', () => {
  const namespace = readFileSync(join(root, 'dist/index.d.ts'), 'utf8');
  const missing = exportsOf(join(root, 'dist/types.d.ts')).filter(
    (name) => !new RegExp(`type ${name}\\b`).test(namespace),
  );
  expect(missing).toEqual([]);
});
