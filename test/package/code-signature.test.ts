import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkSignature } from '../../platforms/code-signature.mjs';
import { root } from '../support/programs';

test("the check of signatures accepts one of Apple's linker, until a byte changes", () => {
  const binary = readFileSync(
    join(root, 'node_modules/better-sqlite3-13/prebuilds/darwin-arm64.node'),
  );
  checkSignature(binary);
  binary[100_000] ^= 1;
  expect(() => checkSignature(binary)).toThrow('does not fit page');
});
