// An editor shows one comment at a time, so each has to make sense without its neighbours.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { exportsOf } from '../support/declarations';
import { publicDeclarations } from '../support/doc-comments';
import { root } from '../support/programs';

const dist = join(root, 'dist');
const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const typesOf = (entryPoint) => {
  const target = exports[entryPoint.replace('forklite', '.')];
  return join(root, (target.require ?? target).replace(/js$/, 'd.ts'));
};
const ENTRY_POINTS = Object.keys(exports)
  .filter((path) => path !== './package.json')
  .map((path) => typesOf(`forklite${path.slice(1)}`));

/** The entries of tables of SQLite's numbers, and the parameters that tsc infers for converters. */
const EXEMPT = /^(constants|[A-Z_]+|converters\.\w+)\./;
const LEANS_ON_ANOTHER = /^(The same|Does the same|As |What those|Those |Likewise|Ditto|Default:)/;

const declarations = publicDeclarations([join(dist, 'index.d.mts'), ...ENTRY_POINTS])
  .filter(({ name }) => !EXEMPT.test(name))
  .map((each) => ({ ...each, path: relative(dist, each.file).replaceAll('\\', '/') }));
const namesOf = (list) => list.map(({ path, name }) => `${path}: ${name}`);

test('every public declaration, member and overload has a description', () => {
  expect(declarations.length).toBeGreaterThan(1000);
  expect(namesOf(declarations.filter(({ comment }) => /^(@|$)/.test(comment)))).toEqual([]);
});

test('each export has a comment for its property of the CommonJS constructor', () => {
  const file = join(dist, 'exports.d.ts');
  const source = readFileSync(file, 'utf8');
  expect(exportsOf(file).filter((name) => !source.includes(`*/\n${name},`))).toEqual([]);
});

test('no description leans on the one before it', () => {
  expect(namesOf(declarations.filter(({ comment }) => LEANS_ON_ANOTHER.test(comment)))).toEqual([]);
});

test('the code that every program loads has no doc comments', () => {
  expect(readFileSync(join(dist, 'core/joined.js'), 'utf8')).not.toMatch(/^\s*\/\*\*/m);
});

const SHARED = `
  interface User { id: number; name: string }
  declare const id: number, ids: number[], name: string, signal: AbortSignal;
  declare const subscribe: typeof import('node:diagnostics_channel').subscribe;
  declare function show(value: unknown): void;`;

/**
 * What the examples may use without declaring it, by their folder in dist/. The first that fits
 * counts. Those of Kysely and Drizzle are left out, since they need a schema's types.
 */
const PRELUDES = [
  { folder: /^(kysely|drizzle)\// },
  { folder: /^compat\/sqlite3\//, imports: ['forklite/sqlite3'], variables: 'db: Database' },
  {
    folder: /^compat\/node-sqlite\//,
    imports: ['forklite/node-sqlite'],
    variables: 'db: Database, statement: Statement',
  },
  {
    folder: /^documents\//,
    imports: ['forklite/documents'],
    variables: `store: Store, list: Record<string, unknown>[],
      book: Record<string, unknown>, order: typeof book, user: typeof book,
      cart: Document<unknown>, item: Document<unknown>,
      books: Collection, carts: Collection, comments: Collection, items: Collection,
      orders: Collection, posts: Collection, scores: Collection, sessions: Collection,
      tasks: Collection, users: Collection`,
  },
  {
    folder: /^/,
    imports: ['forklite', 'forklite/pool', 'forklite/csv', 'forklite/rbu'],
    variables: `db: Database, pool: Pool, statement: PoolStatement,
      changeset: Buffer, report: string, state: string,
      worker: import('node:worker_threads').Worker,
      request: import('node:http').IncomingMessage, response: import('node:http').ServerResponse,
      catalogue: { find(sku: string): Promise<{ price: number }> },
      gauge: { set(value: number): void }`,
  },
];

function importOf(entryPoint) {
  const file = entryPoint === 'forklite' ? join(dist, 'index.d.mts') : typesOf(entryPoint);
  return `import { ${exportsOf(file).filter((name) => name !== 'default')} } from '${entryPoint}';`;
}

test('the examples compile', () => {
  const programs = new Map<string, string>();
  for (const { path, name, comment } of declarations) {
    const { imports, variables } = PRELUDES.find(({ folder }) => folder.test(path)) ?? {};
    if (imports === undefined) continue;
    const file = path.replaceAll('/', '-').replace(/d\.m?ts$/, 'mts');
    for (const [, code] of comment.matchAll(/^@example\s(.*?)(?=^@|(?!.))/gms)) {
      const start =
        programs.get(file) ??
        `${imports.map(importOf).join('\n')}${SHARED}\ndeclare const ${variables};`;
      programs.set(file, `${start}\n// ${name}\n{\n${code}\n}`);
    }
  }
  expect([...programs.keys()]).toContain('core-database.mts');

  // Inside the package, so that it finds itself by name.
  const cwd = join(root, '.build', 'doc-comments');
  rmSync(cwd, { recursive: true, force: true });
  mkdirSync(cwd, { recursive: true });
  for (const [file, program] of programs) writeFileSync(join(cwd, file), program);
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  const options =
    '--ignoreConfig --noEmit --strict --skipLibCheck --module node16 --target es2022 --types node';
  const args = [tsc, ...options.split(' '), ...programs.keys()];
  const { status, stdout } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
  expect([stdout, status]).toEqual(['', 0]);
}, 60_000);
