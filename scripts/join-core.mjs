// Follows tsc. Joins the modules that `require('forklite')` always loads into one file, because Node
// takes longer to find and read fifty files than to compile them. See adr/0008-load-time.md.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';

const root = fileURLToPath(new URL('..', import.meta.url));
const [lib, dist] = [join(root, 'lib'), join(root, 'dist')];
// As deep as lib/bridge/addon.ts, which finds the addon from its own folder.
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
  // In a function, so that a program that needs no other file does not pay for the list.
  'let all;',
  'export const modules = () => all ??= {',
  ...modules.map(
    ({ key, names }, index) => `${key}: { ${names.map((name) => `${name}: m${index}.${name}`)} },`,
  ),
  '};',
  `export { Database } from ${JSON.stringify(join(lib, 'api.ts'))};`,
].join('\n');

/** @type {import('rolldown').OutputOptions} */
const output = { format: 'cjs', strict: true, comments: false, minify: false, keepNames: true };

await build({
  input: 'entry',
  cwd: root,
  platform: 'node',
  transform: { target: 'node20' },
  output: { ...output, file: joined },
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

// ncc copies a script that is started as a process, but nothing that the script requires.
await build({
  input: join(lib, 'documents', 'process', 'main.ts'),
  platform: 'node',
  transform: { target: 'node20' },
  external: ['node-gyp-build'],
  output: { ...output, file: join(dist, 'documents', 'process', 'forklite-writer.cjs') },
});

// One character past ASCII would make Node decode the whole file, and V8 keep it, as UTF-16.
const escaped = readFileSync(joined, 'utf8').replace(
  /[\x80-\uffff]/g,
  (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
);
writeFileSync(joined, escaped);

// This is what lib/index.ts does, without the detour through another file.
const index = join(dist, 'index.js');
writeFileSync(
  index,
  `'use strict';\nmodule.exports = require('${specifier(index, joined)}').Database;\n`,
);

// The other modules take what they need straight from there, and so share its state.
const keys = new Map(modules.map(({ file, key }) => [file, key]));
for (const name of readdirSync(dist, { recursive: true, encoding: 'utf8' })) {
  const file = join(dist, name);
  if (!file.endsWith('.js') || file === joined || keys.has(file)) continue;
  const code = readFileSync(file, 'utf8').replace(/\brequire\("(\.[^"]*)"\)/g, (call, id) => {
    const key = keys.get(resolve(dirname(file), id));
    return key === undefined ? call : `require("${specifier(file, joined)}").modules()[${key}]`;
  });
  writeFileSync(file, code);
}

// ES modules still find the joined ones where they were.
for (const { file, key, names } of modules) {
  const lines = [
    `const joined = require('${specifier(file, joined)}').modules()[${key}];`,
    ...names.map((name) => `exports.${name} = joined.${name};`),
  ];
  writeFileSync(
    file,
    `'use strict';\nObject.defineProperty(exports, '__esModule', { value: true });\n${lines.join('\n')}\n`,
  );
}
