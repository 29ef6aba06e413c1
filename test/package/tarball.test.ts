import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, posix } from 'node:path';
import { beforeAll, expect } from 'vitest';
import { packStaged, stage } from '../../scripts/pack.mjs';
import { linksOf, pagesIn } from '../support/manual';
import { has, testWith } from '../support/platform';
import { root } from '../support/programs';

const test = testWith('npm');
const read = (path) => readFileSync(join(root, path), 'utf8');
const leaves = (value) =>
  typeof value === 'string' ? [value] : Object.values(value).flatMap(leaves);
const absent = (paths) => paths.filter((path) => !files.includes(posix.normalize(path)));

const COMPILED = /^dist\/.*\.([cm]?js|d\.m?ts)$/;
const NATIVE = /^native\/.*\.(c|cpp|h)$/;
const MANUAL = /^(docs\/.*\.(md|svg)|adr\/.*\.md|examples\/.*\.(ts|md|sql|html|css|js))$/;
let files: string[];

beforeAll(() => {
  if (!has.npm) return undefined;
  const directory = mkdtempSync(join(tmpdir(), 'forklite-'));
  const copy = stage(directory);
  mkdirSync(join(copy, 'prebuilds/linux-x64'), { recursive: true });
  writeFileSync(join(copy, 'prebuilds/linux-x64/forklite.glibc.node'), '');
  const listing = execFileSync('tar', ['-tzf', packStaged(copy)], { encoding: 'utf8' });
  files = Array.from(listing.matchAll(/^package\/(.*)$/gm), ([, path]) => path).sort();
  return () => rmSync(directory, { recursive: true });
}, 60_000);

test('besides the library, the native sources and the manual, the tarball holds just these', () => {
  const kinds = [COMPILED, NATIVE, MANUAL];
  expect(files.filter((path) => !kinds.some((kind) => kind.test(path)))).toEqual([
    'CHANGELOG.md',
    'CONTRIBUTING.md',
    'LICENSE',
    'README.md',
    'bench/plain.c',
    'bench/variety.ts',
    'binding.gyp',
    'native/build.json',
    'package.json',
    'prebuilds/linux-x64/forklite.glibc.node',
    'scripts/amalgamation.mjs',
    'scripts/source-groups.mjs',
    'scripts/training.mjs',
    'scripts/unity-sources.mjs',
    'test/fixtures/src/fork.c',
    'vendor/sqlite/sqlite3.c',
    'vendor/sqlite/sqlite3.h',
    'vendor/sqlite/sqlite3ext.h',
  ]);
});

test('it holds the manual, and all that its pages link to', () => {
  expect(absent(['docs', 'adr'].flatMap(pagesIn))).toEqual([]);
  const isPacked = (path) => files.some((file) => file === path || file.startsWith(`${path}/`));
  const links = files.filter((path) => path.endsWith('.md')).flatMap(linksOf);
  const broken = links.filter(({ path }) => !isPacked(path));
  expect(broken.map(({ page, link }) => `${page}: ${link}`)).toEqual([]);
});

test('it holds every file that package.json points to', () => {
  const { main, types, bin, exports, typesVersions } = JSON.parse(read('package.json'));
  expect(absent(leaves({ main, types, bin, exports, typesVersions }))).toEqual([]);
});

test('it holds the code and the types of every module of the library', () => {
  const modules = readdirSync(join(root, 'lib'), { recursive: true, encoding: 'utf8' });
  const compiled = modules
    .filter((path) => /\.m?ts$/.test(path))
    .flatMap((path) => ['.$1js', '.d.$1ts'].map((to) => `dist/${path.replace(/\.(m?)ts$/, to)}`));
  expect(absent(compiled)).toEqual([]);
});

test('it holds the entry points of the ORMs as ES modules too, whole', () => {
  const twins = files
    .filter((path) => /^dist\/(kysely|drizzle)\/.*\.[jt]s$/.test(path))
    .map((path) => path.replace(/\.([jt]s)$/, '.m$1'));
  expect([twins.length > 0, absent(twins)]).toEqual([true, []]);
});

test('it holds the sources that a build compiles, no others, and every header they include', () => {
  const { sources } = JSON.parse(read('native/build.json'));
  expect(files.filter((path) => path.endsWith('.cpp'))).toEqual(sources.toSorted());
  expect(files).toContain('native/sqlite/amalgamation.c');

  const included = files
    .filter((path) => NATIVE.test(path))
    .flatMap((path) => [...read(path).matchAll(/^#include "(.*\.h)"/gm)]);
  expect(absent(included.map(([, header]) => `native/${header}`))).toEqual([]);
});
