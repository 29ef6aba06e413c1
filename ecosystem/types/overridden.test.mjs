import { test } from 'node:test';
import { assertCompiles } from '../support/compile.mjs';

test("forklite's types describe the options of Prisma's adapter", () => {
  assertCompiles(['prisma.mts']);
});
