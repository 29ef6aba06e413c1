// scripts/sanitize.mjs adds this to each test file. Vitest kills the file's process afterwards, so
// LeakSanitizer would never get to look.
import { createRequire } from 'node:module';
import { afterAll } from 'vitest';
import { collectGarbage } from '../support/observe';
import { fixture } from '../support/programs';

afterAll(async () => {
  await collectGarbage();
  createRequire(import.meta.url)(fixture('leaks')).check();
}, 120_000);
