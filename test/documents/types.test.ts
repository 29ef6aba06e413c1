import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/programs';

const OPTIONS = '--ignoreConfig --noEmit --strict --module node16 --target es2022 --types node';

test('the types refuse each mistake in types.mts, and nothing else in it', () => {
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  const args = [tsc, ...OPTIONS.split(' '), join(import.meta.dirname, 'types.mts')];
  const { status, stdout } = spawnSync(process.execPath, args, { cwd: root, encoding: 'utf8' });
  expect([stdout, status]).toEqual(['', 0]);
});
