import { defineConfig } from 'vitest/config';

export default defineConfig({
  // Tests run the built package, exactly as users and the tests' child processes load it.
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/seed.ts'],
    server: { deps: { external: [/\/dist\//] } },
    execArgv: ['--expose-gc'],
    testTimeout: 30_000,
  },
});
