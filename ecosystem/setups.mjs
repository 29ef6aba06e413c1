// The ways to put forklite under a library, as docs/migrating.md gives them.

/**
 * @typedef {object} Run One call of Node.
 * @property {string[]} [flags] Its options.
 * @property {string[]} [tests] For its own test runner: paths without `.test.mjs`.
 * @property {string[]} [program] Or another test runner, with its arguments.
 *
 * @typedef {object} Setup An application, with a `node_modules` of its own.
 * @property {string} name
 * @property {string[]} libraries Their versions are in package.json.
 * @property {'dependencies' | 'overrides'} field Where its manifest asks for forklite.
 * @property {string} [installedAs] The name under which it asks. Without one, it asks for both
 *   packages of `aliases/`, under the names of their originals.
 * @property {Run[]} runs
 */

const TYPES = ['@types/better-sqlite3', '@types/node'];

/** @param {string[]} names */
const suites = (...names) => names.map((name) => `libraries/${name}`);
const onBetterSqlite3 = suites('drizzle', 'knex-better-sqlite3', 'kysely', 'typeorm');
const onSqlite3 = suites('knex-sqlite3', 'sequelize', 'sqlite');

/** @type {Setup[]} */
export const setups = [
  {
    name: 'packages',
    libraries: [
      ...['drizzle-orm', 'knex', 'kysely', 'sequelize', 'sqlite', 'typeorm', ...TYPES],
      ...['@prisma/adapter-better-sqlite3', '@prisma/driver-adapter-utils'],
      ...['jest', 'jest-environment-jsdom', 'vitest'],
    ],
    field: 'dependencies',
    runs: [
      {
        tests: [
          ...onBetterSqlite3,
          ...onSqlite3,
          ...suites('prisma'),
          'packages/inner-paths',
          'packages/npm',
          'types/packages',
        ],
      },
      {
        program: [
          'node_modules/jest/bin/jest.js',
          '--config=runners/jest.config.mjs',
          '--runInBand',
        ],
      },
      { program: ['node_modules/vitest/vitest.mjs', 'run', '--root=runners'] },
    ],
  },
  {
    name: 'alias',
    libraries: ['drizzle-orm', 'knex', 'kysely', 'typeorm', ...TYPES],
    field: 'dependencies',
    installedAs: 'better-sqlite3',
    runs: [{ tests: [...onBetterSqlite3, 'types/aliased'] }],
  },
  {
    name: 'overrides',
    libraries: ['@prisma/adapter-better-sqlite3', '@prisma/driver-adapter-utils', '@types/node'],
    field: 'overrides',
    installedAs: 'better-sqlite3',
    runs: [{ tests: [...suites('prisma'), 'types/overridden'] }],
  },
  {
    name: 'register',
    libraries: ['drizzle-orm', 'knex', 'kysely', 'sequelize', 'sqlite', 'typeorm', ...TYPES],
    field: 'dependencies',
    installedAs: 'forklite',
    runs: [
      { flags: ['-r', 'forklite/register'], tests: [...onBetterSqlite3, ...onSqlite3] },
      { flags: ['--import', 'forklite/register'], tests: [...onBetterSqlite3, ...onSqlite3] },
      { tests: [...suites('driver-options', 'pool'), 'types/side-by-side'] },
    ],
  },
];
