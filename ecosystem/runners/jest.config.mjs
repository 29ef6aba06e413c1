// In one process, Jest gives each file a new realm and loads forklite's scripts again.
const projects = ['node', 'jsdom'].flatMap((testEnvironment) =>
  [false, true].map((enableGlobally) => ({
    displayName: `${testEnvironment}, ${enableGlobally ? 'fake' : 'real'} timers at load`,
    testEnvironment,
    fakeTimers: { enableGlobally },
    testMatch: ['<rootDir>/jest.test.cjs'],
  })),
);

export default { projects };
