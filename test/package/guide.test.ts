// Compiles and runs the examples of each page of the guide as one program. In them, a comment
// `// => value` after a statement gives its value, and `// throws word` its error's code or message.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/programs';

const OPTIONS = '--ignoreConfig --strict --module node16 --target es2022 --types node';

const PAGES = [
  'README.md',
  ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`),
].filter((page) => readFileSync(join(root, page), 'utf8').includes('```ts'));

/** A reader's own `fork` comes from an addon. The real one is tested in test/process. */
const PRELUDE = "import assert from 'node:assert';\nconst fork = () => 0;";

function programOf(page) {
  const blocks = readFileSync(join(root, page), 'utf8').matchAll(/```ts\n(.*?)```/gs);
  const code = Array.from(blocks, ([, block]) => block).join('\n');
  const program = code
    .replace(/^(.*);\s*\/\/ => (.*)$/gm, 'assert.deepStrictEqual<unknown>($1, $2);')
    .replace(
      /^(.*); \/\/ throws (.*)$/gm,
      'await assert.rejects(async () => $1, (e: any) => /$2/.test(e.code + e));',
    );
  expect(program).toContain('assert.');
  return `${PRELUDE}\n${program}`;
}

test.each(PAGES)('%s', (page) => {
  // Inside the package, so that it finds itself by name.
  const cwd = join(root, '.build', 'guide', page.replace(/\W/g, '-'));
  rmSync(cwd, { recursive: true, force: true });
  mkdirSync(cwd, { recursive: true });
  writeFileSync(join(cwd, 'hello.txt'), 'Hello, world');
  writeFileSync(join(cwd, 'page.mts'), programOf(page));
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  for (const args of [[tsc, ...OPTIONS.split(' '), 'page.mts'], ['page.mjs']]) {
    const { status, stdout, stderr } = spawnSync(process.execPath, args, {
      cwd,
      encoding: 'utf8',
    });
    expect([stdout + stderr, status]).toEqual(['', 0]);
  }
});

test('the chart shows the figures of its table', () => {
  const { stdout } = spawnSync(process.execPath, ['scripts/chart.mjs'], { cwd: root });
  expect(`${stdout}`).toBe(readFileSync(join(root, 'docs/speed.svg'), 'utf8'));
});
