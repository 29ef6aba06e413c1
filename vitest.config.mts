import { defineConfig } from 'vitest/config';

// Vitest starts its workers with this program, which platforms/ replaces by another system's Node.
process.execPath = process.env.TEST_NODE ?? process.execPath;

export default defineConfig({
  // Tests run the built package, exactly as users and the tests' child processes load it.
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/seed.ts'],
    server: { deps: { external: [/\/dist\//] } },
    execArgv: ['--expose-gc'],
    hookTimeout: process.env.EMULATOR ? 180_000 : 10_000,
    testTimeout: process.env.EMULATOR ? 180_000 : 30_000,
  },
});
