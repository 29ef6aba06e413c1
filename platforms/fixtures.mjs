import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkout } from '../scripts/pack.mjs';
import { includeFlags } from './compile.mjs';
import { zigEach } from './zig.mjs';

/**
 * Builds what test/fixtures/binding.gyp lists, for a platform that node-gyp cannot reach from here.
 * @param {import('./targets.mjs').Target} target
 * @param {string} directory
 */
export function compileFixtures(target, directory) {
  const gyp = readFileSync(join(checkout, 'test/fixtures/binding.gyp'), 'utf8');
  const listed = target.platform === 'linux' ? gyp : gyp.slice(0, gyp.indexOf("'conditions'"));
  // For uv.h.
  const nodeHeaders = join(process.execPath, '../../include/node');
  const flags = ['-target', target.triple, '-O1', '-s', '-shared', ...includeFlags()];
  mkdirSync(directory, { recursive: true });
  return zigEach(
    Array.from(listed.matchAll(/'target_name': '(\w+)', 'sources': (\[.*?\])/g), (match) => {
      /** @type {string[]} */
      const sources = JSON.parse(match[2].replaceAll("'", '"'));
      return [
        ...['cc', ...flags, '-isystem', nodeHeaders],
        ...sources.map((source) => join('test/fixtures', source)),
        ...['-o', join(directory, `${match[1]}.node`)],
      ];
    }),
  );
}
