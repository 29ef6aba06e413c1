// Follows tsc. Joins the modules that `require('forklite')` always loads into one file, because Node
// takes longer to find and read fifty files than to compile them. See adr/0008-load-time.md.
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';

const root = fileURLToPath(new URL('..', import.meta.url));
const [lib, dist] = [join(root, 'lib'), join(root, 'dist')];
// As deep as lib/native/addon.ts, which finds the addon from its own folder.
const joined = join(dist, 'core', 'joined.js');

/** @param {string} file @param {string} target */
function specifier(file, target) {
  const path = relative(dirname(file), target).replaceAll(sep, '/');
  return path.startsWith('.') ? path : `./${path}`;
}

const require = createRequire(import.meta.url);
require(join(dist, 'api.js'));
if (joined in require.cache) process.exit(0);
const modules = Object.keys(require.cache)
  .filter((file) => file.startsWith(dist + sep))
  .map((file) => ({
    file,
    key: JSON.stringify(relative(dist, file).replaceAll(sep, '/')),
    source: JSON.stringify(join(lib, relative(dist, file)).replace(/js$/, 'ts')),
    names: Object.keys(require(file)),
  }));

const entry = [
  ...modules.map(({ source }, index) => `import * as m${index} from ${source};`),
  'export const modules = {',
  ...modules.map(
    ({ key, names }, index) =>
      `${key}: () => ({ ${names.map((name) => `${name}: m${index}.${name}`)} }),`,
  ),
  '};',
].join('\n');

await build({
  input: 'entry',
  cwd: root,
  platform: 'node',
  transform: { target: 'node20' },
  output: {
    file: joined,
    format: 'cjs',
    strict: true,
    comments: false,
    minify: false,
    keepNames: true,
  },
  plugins: [
    {
      name: 'core',
      load: (id) => (id === '\0entry' ? entry : undefined),
      resolveId(id, importer, { kind }) {
        if (importer === undefined) return '\0entry';
        if (kind !== 'require-call') return undefined;
        // What the source loads with `require` is meant to be loaded later.
        const target = join(dist, relative(lib, resolve(dirname(importer), id)));
        return { id: id.startsWith('.') ? specifier(joined, target) : id, external: true };
      },
    },
  ],
});

// The other modules still find these where they were, and so share their state.
for (const { file, key, names } of modules) {
  const lines = [
    `const joined = require('${specifier(file, joined)}').modules[${key}]();`,
    ...names.map((name) => `exports.${name} = joined.${name};`),
  ];
  writeFileSync(
    file,
    `'use strict';\nObject.defineProperty(exports, '__esModule', { value: true });\n${lines.join('\n')}\n`,
  );
}
