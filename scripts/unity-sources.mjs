// Writes a few files that include all of our C++, and prints their paths for binding.gyp. Compiling
// those takes a fraction of the time that the files take one by one.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { groupsOf } from './source-groups.mjs';

const FOLDER = 'vendor/unity';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
mkdirSync(FOLDER, { recursive: true });

/** @type {{ sources: string[] }} */
const { sources } = JSON.parse(readFileSync('native/build.json', 'utf8'));
for (const [index, members] of groupsOf(sources).entries()) {
  const path = `${FOLDER}/group${index}.cpp`;
  const text = members.map((each) => `#include "${posix.relative('native', each)}"\n`).join('');
  // An untouched file is not compiled again.
  if (!existsSync(path) || readFileSync(path, 'utf8') !== text) writeFileSync(path, text);
  console.log(path);
}
