// Which of the two Linux prebuilds is loaded, by a program and by the install script.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { addonPath, root } from '../support/programs';
import { scratchDirectory } from '../support/scratch';

const { header } = process.report.getReport();
const [own, other] = header.glibcVersionRuntime ? ['glibc', 'musl'] : ['musl', 'glibc'];

const working = (path) => cpSync(addonPath(), path);
const damaged = (path) => writeFileSync(path, 'damaged');

/** Like a binary for another C library: it loads lazily, and dies at its first call. */
function lackingSymbol(path) {
  const input = `void absent_from_libc(void);
    void *napi_register_module_v1(void *env, void *exports) { absent_from_libc(); return exports; }`;
  execFileSync('cc', ['-shared', '-fPIC', '-Wl,-z,lazy', '-xc', '-o', path, '-'], { input });
}

/** A copy of the package, with a prebuild made by the given function for each C library. */
function packageWith(makers) {
  const copy = scratchDirectory();
  for (const path of ['dist', 'package.json', 'node_modules/node-gyp-build']) {
    cpSync(join(root, path), join(copy, path), { recursive: true });
  }
  const folder = join(copy, 'prebuilds', `linux-${process.arch}`);
  mkdirSync(folder, { recursive: true });
  for (const [libc, make] of Object.entries(makers)) make(join(folder, `forklite.${libc}.node`));
  return copy;
}

function node(args, cwd, variables = {}) {
  const env = { ...process.env, FORKLITE_PREBUILD: undefined, LIBC: undefined, ...variables };
  return spawnSync(process.execPath, args, { cwd, env, encoding: 'utf8' });
}

/** The tags of the binaries that are mapped after a query, or the error. */
function outcomeIn(copy, { maps, variables } = {}) {
  const program = `const fs = require('node:fs');
    const { readFileSync } = fs;
    const maps = ${JSON.stringify(maps)};
    if (maps !== undefined) fs.readFileSync = (path, ...rest) =>
      path === '/proc/self/maps' ? maps : readFileSync(path, ...rest);
    try {
      require('./').open(':memory:').exec('select 1');
      const tags = readFileSync('/proc/self/maps', 'utf8').match(/(?<=forklite\\.)\\w+(?=\\.node)/g);
      console.log([...new Set(tags)].join());
    } catch ({ code, message }) {
      console.log(code, message);
    }`;
  return node(['-e', program], copy, variables).stdout.trim();
}

describe.runIf(process.platform === 'linux')('on Linux', () => {
  test("the prebuild for this process's C library is the one loaded, unless LIBC says otherwise", () => {
    const copy = packageWith({ glibc: working, musl: working });
    expect(outcomeIn(copy)).toBe(own);
    expect(outcomeIn(copy, { variables: { LIBC: other } })).toBe(other);
  });

  test.each([
    ['/usr/lib/x86_64-linux-gnu/libc.so.6', 'glibc'],
    ['/usr/lib64/libc-2.28.so', 'glibc'],
    ['/srv/linux-musl/lib/libc.so.6', 'glibc'],
    ['/lib/ld-musl-aarch64.so.1', 'musl'],
    ['/usr/lib/x86_64-linux-musl/libc.so', 'musl'],
  ])('a process that maps %s gets the prebuild for %s', (library, libc) => {
    const maps = `7f00-7f80 r-xp 00000000 08:01 42    ${library}\n`;
    expect(outcomeIn(packageWith({ glibc: working, musl: working }), { maps })).toBe(libc);
  });

  test.each([
    ['does not load', { [own]: damaged, [other]: working }],
    ['is missing', { [other]: working }],
  ])('if that prebuild %s, the other is tried', (_, makers) => {
    expect(outcomeIn(packageWith(makers))).toBe(other);
  });

  test('if neither loads, the error is about the one that should have', () => {
    expect(outcomeIn(packageWith({ glibc: damaged, musl: damaged }))).toMatch(
      new RegExp(`^FORKLITE_NO_ADDON .*forklite\\.${own}\\.node`),
    );
  });

  test('the other prebuild is refused if the C library lacks one of its symbols', () => {
    expect(outcomeIn(packageWith({ [other]: lackingSymbol }))).toMatch(
      /^FORKLITE_NO_ADDON .*absent_from_libc/,
    );
  });

  test('what a failed build has left behind does not hide the prebuilds', () => {
    const copy = packageWith({ [own]: damaged, [other]: working });
    mkdirSync(join(copy, 'build', 'Release'), { recursive: true });
    expect(outcomeIn(copy)).toBe(other);
  });

  test.each([
    [{ glibc: damaged, musl: working }, ''],
    [{ glibc: working, musl: damaged }, ''],
    [{ glibc: damaged, musl: damaged }, 'rebuild\n'],
  ])('the install script compiles only if neither loads (%#)', (makers, compilerOutput) => {
    const copy = packageWith(makers);
    // It stands in for node-gyp, and prints its arguments.
    const compiler = join(copy, 'node_modules', 'node-gyp');
    mkdirSync(compiler);
    writeFileSync(join(compiler, 'package.json'), '{ "bin": "bin.js" }');
    writeFileSync(join(compiler, 'bin.js'), 'console.log(...process.argv.slice(2))');
    const PATH = [
      dirname(process.execPath),
      join(root, 'node_modules', '.bin'),
      process.env.PATH,
    ].join(delimiter);
    const { stdout, status } = node(['node_modules/node-gyp-build/bin.js'], copy, { PATH });
    expect([stdout, status]).toEqual([compilerOutput, 0]);
  });
});
