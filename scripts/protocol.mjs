// Writes the TypeScript copy of the numbers in native/protocol.h: node scripts/protocol.mjs [--check]
import { readFileSync, writeFileSync } from 'node:fs';

const SOURCE = 'native/protocol.h';
const TARGET = 'lib/bridge/protocol.ts';

/** An `enum class`, or a `struct` of constants, which C++ can combine as flags. */
const GROUP = /^(?:enum class|struct) (\w+)[^{]*\{([^}]*)\};/gm;
const MEMBER = /^(?:static constexpr \w+ k)?(\w+)(?:\s*=\s*(-?\d+))?$/;

/**
 * @param {string} name
 * @param {string} body
 * @returns {string}
 */
function enumOf(name, body) {
  const members = body
    .split(/[,;]/)
    .map((member) => member.trim().replace(/\s+/g, ' '))
    .filter(Boolean);
  let value = -1;
  const lines = members.map((member) => {
    const match = MEMBER.exec(member);
    if (match === null) throw new Error(`${SOURCE}: cannot read "${member}" in ${name}`);
    value = match[2] === undefined ? value + 1 : Number(match[2]);
    return `  ${match[1]} = ${value},\n`;
  });
  return `export const enum ${name} {\n${lines.join('')}}\n`;
}

const [source, target] = [SOURCE, TARGET].map((path) => new URL(`../${path}`, import.meta.url));
const code = readFileSync(source, 'utf8').replace(/\/\/.*/g, '');
const text = [
  `// Written by scripts/protocol.mjs from ${SOURCE}, which explains each number. Do not edit.\n`,
  ...Array.from(code.matchAll(GROUP), ([, name, body]) => enumOf(name, body)),
].join('\n');

if (!process.argv.includes('--check')) {
  writeFileSync(target, text);
} else if (readFileSync(target, 'utf8').replaceAll('\r', '') !== text) {
  console.error(`${TARGET} does not match ${SOURCE}. Run node scripts/protocol.mjs`);
  process.exitCode = 1;
}
