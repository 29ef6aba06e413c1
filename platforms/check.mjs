// Reads a binary, and throws unless it will load on the oldest system that its target names.
import assert from 'node:assert/strict';
import { readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { run } from '../scripts/command.mjs';
import { checkSignature } from './code-signature.mjs';
import { installPackages } from './debian.mjs';
import { ENTRY_POINTS } from './link.mjs';
import { OLDEST } from './targets.mjs';

/**
 * @typedef {object} Facts
 * @property {string[]} exports
 * @property {string[]} libraries Those that it needs.
 * @property {string} needs The oldest system that it loads on, in words.
 */

const byNumber = new Intl.Collator('en', { numeric: true }).compare;

/**
 * @param {string} tool One of LLVM's, which read every format.
 * @param {string[]} flags
 * @param {string} file
 */
const inspect = (tool, flags, file) =>
  run(`llvm-${tool}-19`, [...flags, file], { cwd: dirname(file) });

/**
 * @param {string} text
 * @param {RegExp} pattern
 * @returns {string[]} The first group of each match.
 */
const found = (text, pattern) => Array.from(text.matchAll(pattern), ([, group]) => group);

/**
 * @param {string} needed
 * @param {string} oldest
 */
function checkVersion(needed, oldest) {
  assert.ok(byNumber(needed, oldest) <= 0, `it needs version ${needed}, and not ${oldest}`);
}

/**
 * @param {string} file
 * @param {import('./targets.mjs').Target} target
 * @returns {Facts}
 */
function readElf(file, { libc }) {
  const text = inspect('readelf', ['--dynamic', '--version-info'], file);
  const glibc = found(text, /GLIBC_([\d.]+)/g)
    .sort(byNumber)
    .at(-1);
  assert.equal(glibc === undefined ? 'musl' : 'glibc', libc);
  if (glibc !== undefined) checkVersion(glibc, OLDEST.glibc);
  return {
    exports: found(inspect('nm', ['--dynamic', '--defined-only'], file), /(\S+)$/gm),
    libraries: found(text, /Shared library: \[(.*)\]/g),
    needs: glibc === undefined ? 'musl' : `glibc ${glibc}`,
  };
}

/**
 * @param {string} file
 * @param {import('./targets.mjs').Target} target
 * @returns {Facts}
 */
function readMachO(file, { arch }) {
  const text = inspect('objdump', ['--macho', '--private-headers', '--exports-trie'], file);
  const [version] = found(text, /minos ([\d.]+)/g);
  checkVersion(version, OLDEST.macos);
  if (arch === 'arm64') checkSignature(readFileSync(file));
  // Whatever no library has is looked for in the program, where only Node-API is certain to be.
  const bindings = inspect('objdump', ['--macho', '--bind', '--lazy-bind'], file);
  const fromProgram = found(bindings, /flat-namespace\s+_(\S+)/g);
  assert.deepEqual(
    fromProgram.filter((name) => !/^(napi|node_api)_/.test(name)),
    [],
  );
  // The linker adds these two to every library. They are addresses of its header.
  const headers = ['_mh_dylib_header', '__dso_handle'];
  return {
    exports: found(text, /^0x[\dA-F]+\s+_(\S+)/gm).filter((name) => !headers.includes(name)),
    libraries: found(text, /LC_LOAD_\w*DYLIB\s+cmdsize \d+\s+name (\S+)/g),
    needs: `macOS ${version}`,
  };
}

/**
 * @param {string} file
 * @returns {Facts}
 */
function readPe(file) {
  const text = inspect('readobj', ['--file-headers', '--coff-imports', '--coff-exports'], file);
  checkVersion(found(text, /M\w+SubsystemVersion: (\d+)/g).join('.'), OLDEST.windows);
  assert.deepEqual(found(text, /^DelayImport \{\s+Name: (\S+)/gm), ['NODE.EXE']);
  // The one text in windows/delay_load_hook.cpp. The linker drops it if nothing uses the hook.
  const hasHook = readFileSync(file).includes('libnode.dll', 'utf16le');
  assert.ok(hasHook, 'it has no delay-load hook');
  return {
    exports: found(text, /^Export \{\s+Ordinal: \d+\s+Name: (\S+)/gm),
    libraries: found(text, /^Import \{\s+Name: (\S+)/gm),
    // The first to include the Universal C Runtime.
    needs: 'Windows 10',
  };
}

/** `libraries` are those that every installation of the system has. */
const FORMATS = {
  linux: {
    read: readElf,
    name: /^elf64/,
    libraries: /^(lib(c|m|dl|pthread)\.so(\.\d)?|ld-linux-[\w-]+\.so\.\d)$/,
  },
  darwin: { read: readMachO, name: /^Mach-O/, libraries: /^\/usr\/lib\/libSystem\.B\.dylib$/ },
  win32: { read: readPe, name: /^COFF/, libraries: /^(kernel32|advapi32|api-ms-win-.*)\.dll$/i },
};

/**
 * @param {import('./targets.mjs').Target} target
 * @param {string} file
 * @returns {string} What it needs, and its size.
 */
export function checkBinary(target, file) {
  installPackages(['llvm-19']);
  const format = FORMATS[target.platform];
  try {
    const header = inspect('readobj', [], file);
    assert.match(found(header, /^Format: (.*)/gm)[0], format.name);
    assert.deepEqual(found(header, /^Arch: (.*)/gm), [target.triple.split('-')[0]]);
    const { exports, libraries, needs } = format.read(file, target);
    assert.deepEqual(exports.sort(), ENTRY_POINTS);
    assert.deepEqual(
      libraries.filter((name) => !format.libraries.test(name)),
      [],
    );
    return `needs ${needs}, ${(statSync(file).size / 1e6).toFixed(1)} MB`;
  } catch (cause) {
    throw new Error(`${file} is no prebuild for ${target.name}: ${Object(cause).message}`, {
      cause,
    });
  }
}
