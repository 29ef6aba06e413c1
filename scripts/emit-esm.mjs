// Follows tsc. Kysely and Drizzle each ship CommonJS and ES modules whose types do not mix, and Kysely
// 0.29 cannot always be required. So their entry points are compiled again, as ES modules that import
// the library's. The rest of forklite stays CommonJS, and both share its state.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const project = join(root, 'tsconfig.esm.json');
/** @type {string[]} */
const sources = JSON.parse(readFileSync(project, 'utf8')).include;
const typescript = dirname(createRequire(import.meta.url).resolve('typescript/package.json'));
const output = mkdtempSync(join(tmpdir(), 'forklite-esm-'));
try {
  execFileSync(
    process.execPath,
    [join(typescript, 'bin', 'tsc'), '-p', project, '--outDir', output],
    {
      stdio: ['ignore', 2, 2],
    },
  );
  for (const folder of sources.map((path) => basename(path))) {
    for (const name of readdirSync(join(output, folder))) {
      const code = readFileSync(join(output, folder, name), 'utf8');
      writeFileSync(
        join(root, 'dist', folder, name.replace(/\.([jt]s)$/, '.m$1')),
        code.replace(/(['"]\.\/[\w-]+)\.js(?=['"])/g, '$1.mjs'),
      );
    }
  }
} finally {
  rmSync(output, { recursive: true, force: true });
}
