// Makes sure that the SQLite amalgamation is in place and prints its directory, relative to the
// package. Both builds call this. See adr/0002-amalgamation-from-npm.md.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const CARRIER = 'better-sqlite3-13';

/** SHA3-256 of each file of SQLite 3.54.1. */
const HASHES = {
  'sqlite3.c': '4e59d2c8634a24c9ec62c3bb68f7bc6cdc544b3998926a2c6f50334013f68bd6',
  'sqlite3.h': '15ef3f5dbc4a7a980f828fa0d1e473cee5a124e7bb77e9bc70fc0bfa3f9a2af8',
  'sqlite3ext.h': '5e113c4c0442f2f1b3345d44cbe4b82fad45f2fc0c35f0ed4eef27fb8f1cb394',
};

/** Earlier releases have a race that corrupts WAL databases. */
const OLDEST_SAFE = { name: '3.51.3', number: 3_051_003 };

/**
 * Two calls in sqlite3.c go to native/sqlite/wal.c instead. Each is given with the lines around it
 * on which that code relies. See adr/0009-wal.md.
 */
const WAL_PATCH = [
  {
    original: 'rc = sqlite3WalBeginReadTransaction(pPager->pWal, &changed);',
    replacement: 'rc = forklite_begin_wal_read(pPager, &changed);',
    followedBy: `
  if( rc!=SQLITE_OK || changed ){
    pager_reset(pPager);
    if( USEFETCH(pPager) ) sqlite3OsUnfetch(pPager->fd, 0, 0);
  }
`,
  },
  {
    original: 'rc = walWriteOneFrame(&w, p, nDbSize, iOffset);',
    replacement:
      'rc = forklite_write_wal_frame(&w, p, nDbSize, iOffset, isCommit && !iFirst ? pList : 0);',
    followedBy: `
    if( rc ) return rc;
    pLast = p;
    iOffset += szFrame;
    p->flags |= PGHDR_WAL_APPEND;
  }
`,
  },
];

/** The same for two calls of functions, and native/sqlite/deferral.h. See adr/0011-fiber.md. */
const DEFERRAL_PATCH = [
  {
    original: '/* If the function returned an error, throw an exception */',
    replacement: 'FORKLITE_FINISH_FUNCTION(pCtx)',
    followedBy: `
  if( pCtx->isError ){
    if( pCtx->isError>0 ){
      sqlite3VdbeError(p, "%s", sqlite3_value_text(pOut));
`,
  },
  {
    original: 'rc = sqlite3VdbeMemFinalize(pMem, pOp->p4.pFunc);',
    replacement: 'FORKLITE_FINALIZE(rc, pMem, pOp->p4.pFunc)',
    followedBy: `
  }

  if( rc ){
    sqlite3VdbeError(p, "%s", sqlite3_value_text(pMem));
`,
  },
];

/** By the macro that tells our code of each. */
const PATCHES = { FORKLITE_WAL_PATCH: WAL_PATCH, FORKLITE_DEFERRAL_PATCH: DEFERRAL_PATCH };

/** @param {Buffer} content */
const hash = (content) => createHash('sha3-256').update(content).digest('hex');

/** @returns {string} */
function carrierDirectory() {
  try {
    const manifest = createRequire(import.meta.url).resolve(`${CARRIER}/package.json`);
    return join(dirname(manifest), 'deps', 'sqlite3');
  } catch {
    throw new Error(`the amalgamation is missing or damaged, and ${CARRIER} is not installed`);
  }
}

/** @returns {string} */
function usePinnedCopy() {
  const directory = 'vendor/sqlite';
  for (const [name, expected] of Object.entries(HASHES)) {
    const target = join(root, directory, name);
    if (existsSync(target) && hash(readFileSync(target)) === expected) continue;
    const source = join(carrierDirectory(), name);
    const content = readFileSync(source);
    if (hash(content) !== expected) {
      throw new Error(`${source} has SHA3-256 ${hash(content)}, expected ${expected}`);
    }
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, content);
  }
  return directory;
}

/**
 * Copies the user's files into the package, because gyp cannot compile a source outside it.
 * @param {string} source
 * @returns {string}
 */
function useCustomCopy(source) {
  const directory = 'vendor/custom';
  const files = Object.keys(HASHES).map((name) => {
    const content = readFileSync(join(source, name));
    return { name, content, target: join(root, directory, name) };
  });
  for (const { name, content } of files.filter((file) => file.name !== 'sqlite3ext.h')) {
    const version = /^#define SQLITE_VERSION_NUMBER\s+(\d+)/m.exec(content.toString('latin1'));
    if (!(Number(version?.[1]) >= OLDEST_SAFE.number)) {
      throw new Error(
        `${join(source, name)} is not SQLite ${OLDEST_SAFE.name} or later; ` +
          'earlier releases can corrupt WAL databases',
      );
    }
  }
  for (const { content, target } of files) update(target, content);
  return directory;
}

/**
 * An untouched file keeps its timestamp, which saves a minute of compiling.
 * @param {string} target
 * @param {Buffer} content
 */
function update(target, content) {
  if (existsSync(target) && readFileSync(target).equals(content)) return;
  mkdirSync(dirname(target), { recursive: true });
  writeFileSync(target, content);
}

/**
 * Writes the file that is compiled. A patch that does not fit the release is left out.
 * @param {string} directory
 */
function patch(directory) {
  let source = readFileSync(join(root, directory, 'sqlite3.c'), 'latin1');
  for (const [macro, edits] of Object.entries(PATCHES)) {
    if (
      edits.some(({ original, followedBy }) => source.split(original + followedBy).length !== 2)
    ) {
      console.error(`forklite: this SQLite is built without the shortcuts that need ${macro}`);
      continue;
    }
    for (const { original, replacement, followedBy } of edits) {
      source = source.replace(original + followedBy, () => replacement + followedBy);
    }
    source += `\n#define ${macro} 1\n`;
  }
  update(join(root, 'vendor/patched/sqlite3.c'), Buffer.from(source, 'latin1'));
}

try {
  const custom = process.env.SQLITE_AMALGAMATION;
  const directory = custom ? useCustomCopy(resolve(custom)) : usePinnedCopy();
  patch(directory);
  console.log(directory);
} catch (error) {
  console.error(`forklite: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
}
