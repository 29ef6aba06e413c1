const projects = [
  { pool: 'forks', environment: 'node' },
  { pool: 'threads', environment: 'jsdom' },
  { pool: 'vmThreads', environment: 'node' },
].map((options) => ({
  test: {
    ...options,
    name: Object.values(options).join(),
    include: ['vitest.test.mjs'],
    testTimeout: 30_000,
  },
}));

export default { test: { projects } };
