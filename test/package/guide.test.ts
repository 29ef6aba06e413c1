// Compiles and runs the examples of each page of the guide as one program. In them, a comment
// `// => value` after a statement gives its value, and `// throws word` its error's code or message.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { blocksOf, pagesIn } from '../support/manual';
import { root } from '../support/programs';

const OPTIONS = '--ignoreConfig --strict --module node16 --target es2022 --types node';
/** Drizzle's declarations need those of every driver that it supports, so they cannot be checked. */
const DRIZZLE_PAGE = 'docs/orms.md';

const PAGES = ['README.md', ...pagesIn('docs')].filter((page) => blocksOf(page, 'ts').length > 0);

// Inside the package, so that it finds itself by name.
const GUIDE = join(root, '.build', 'guide');
const folderOf = (page) => page.replace(/\W/g, '-');

/** A reader's own `fork` comes from an addon. The real one is tested in test/process. */
const PRELUDE = "import assert from 'node:assert';\nconst fork = () => 0;";

function programOf(page) {
  const program = blocksOf(page, 'ts')
    .join('\n')
    .replace(/^(.*);\s*\/\/ => (.*)$/gm, 'assert.deepStrictEqual<unknown>($1, $2);')
    .replace(
      /^(.*); \/\/ throws (.*)$/gm,
      'await assert.rejects(async () => $1, (e: any) => /$2/.test(e.code + e));',
    );
  expect(program, page).toContain('assert.');
  return `${PRELUDE}\n${program}`;
}

function node(args, cwd) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
  return [stdout + stderr, status];
}

function compile(pages, ...options) {
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  const sources = pages.map((page) => `${folderOf(page)}/page.mts`);
  if (sources.length === 0) return ['', 0];
  return node([tsc, ...OPTIONS.split(' '), ...options, ...sources], GUIDE);
}

let compilations: unknown[];

// The pages are compiled together, since most of tsc's time goes to the types that they share.
beforeAll(() => {
  rmSync(GUIDE, { recursive: true, force: true });
  for (const page of PAGES) {
    const folder = join(GUIDE, folderOf(page));
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'hello.txt'), 'Hello, world');
    writeFileSync(join(folder, 'page.mts'), programOf(page));
  }
  const withDrizzle = PAGES.filter((page) => page === DRIZZLE_PAGE);
  const others = PAGES.filter((page) => page !== DRIZZLE_PAGE);
  compilations = [compile(others), compile(withDrizzle, '--skipLibCheck')];
}, 180_000);

test('the examples compile', () => {
  for (const outcome of compilations) expect(outcome).toEqual(['', 0]);
});

test.each(PAGES)('%s', (page) => {
  expect(node(['page.mjs'], join(GUIDE, folderOf(page)))).toEqual(['', 0]);
});

test('the chart shows the figures of its table', () => {
  const { stdout } = spawnSync(process.execPath, ['scripts/chart.mjs'], { cwd: root });
  expect(`${stdout}`).toBe(readFileSync(join(root, 'docs/speed.svg'), 'utf8'));
});
