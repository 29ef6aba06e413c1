import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { anchorsOf, linksOf, pagesIn, textOf } from '../support/manual';
import { root } from '../support/programs';

const PAGES = [
  'README.md',
  'CHANGELOG.md',
  'CONTRIBUTING.md',
  ...['docs', 'adr', 'examples'].flatMap(pagesIn),
];

const resolves = ({ path, anchor }) =>
  existsSync(join(root, path)) &&
  (anchor === undefined || (path.endsWith('.md') && anchorsOf(path).includes(anchor)));

test('every relative link leads to a file, and every anchor to a heading', () => {
  const links = PAGES.flatMap(linksOf);
  expect(links.length).toBeGreaterThan(100);
  const broken = links.filter((link) => !resolves(link));
  expect(broken.map(({ page, link }) => `${page}: ${link}`)).toEqual([]);
});

test('the README leads to every page of the manual', () => {
  const linked = linksOf('README.md').map(({ path }) => path);
  expect(pagesIn('docs').filter((page) => !linked.includes(page))).toEqual([]);
});

test('the changelog, the lock file and the alias packages have the version of the package', () => {
  const manifest = (path) => JSON.parse(textOf(path));
  const { version } = manifest('package.json');
  expect(textOf('CHANGELOG.md').match(/^## (.*)$/m)?.[1]).toBe(version);
  expect(manifest('package-lock.json').version).toBe(version);
  expect(manifest('aliases/better-sqlite3/package.json').version).toBe(version);
  for (const alias of ['better-sqlite3', 'sqlite3']) {
    expect(manifest(`aliases/${alias}/package.json`).dependencies.forklite).toBe(`^${version}`);
  }
});
