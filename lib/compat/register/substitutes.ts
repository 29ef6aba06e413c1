import { join } from 'node:path';

const fileAt = (path: string) => join(__dirname, '..', '..', path);

/** By the name of another driver: the file to `require` in its place, and the one to `import`. */
const SUBSTITUTES = new Map<string, readonly [required: string, imported?: string]>([
  ['better-sqlite3', ['index.js', 'index.mjs']],
  ['better-sqlite3/package.json', ['../package.json']],
  ['sqlite3', ['compat/sqlite3/index.js']],
  ['node:sqlite', ['compat/node-sqlite/index.js']],
]);

export function substituteFor(name: string, how: 'require' | 'import'): string | undefined {
  const [required, imported = required] = SUBSTITUTES.get(name) ?? [];
  const path = how === 'require' ? required : imported;
  return path && fileAt(path);
}
