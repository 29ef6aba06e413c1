const { defineTests } = require('./application-tests.cjs');

jest.setTimeout(30_000);

defineTests(
  { afterAll, afterEach, beforeEach, describe, expect, test, timers: jest },
  {
    Database: require('better-sqlite3'),
    sqlite3: require('sqlite3'),
    forklite: require('forklite'),
    ...require('forklite/pool'),
    ...require('forklite/documents'),
    ...require('sequelize'),
  },
);
