// SQLite's limits, switches and counters, by name.
import type { NativeConnection } from '../bridge/native-connection.js';

/** The number of each `SQLITE_LIMIT_` constant, by the name that `db.limit` takes. */
export const LIMITS = {
  length: 0,
  sqlLength: 1,
  column: 2,
  exprDepth: 3,
  compoundSelect: 4,
  vdbeOp: 5,
  functionArg: 6,
  attached: 7,
  likePatternLength: 8,
  variableNumber: 9,
  triggerDepth: 10,
  workerThreads: 11,
  parserDepth: 12,
  schema: 13,
  triggerSteps: 14,
} as const;

/** A limit of `sqlite3_limit`, named after its `SQLITE_LIMIT_` constant. */
export type LimitName = keyof typeof LIMITS;

/**
 * The number of each `SQLITE_DBCONFIG_` switch, by the name that `db.config` takes. Switches that
 * would let SQL load code or forge a pointer are left out.
 */
export const SWITCHES = {
  foreignKeys: 1002,
  triggers: 1003,
  noCheckpointOnClose: 1006,
  queryPlannerStability: 1007,
  triggerQueryPlans: 1008,
  resetDatabase: 1009,
  defensive: 1010,
  writableSchema: 1011,
  legacyAlterTable: 1012,
  doubleQuotedStringsInDml: 1013,
  doubleQuotedStringsInDdl: 1014,
  views: 1015,
  legacyFileFormat: 1016,
  trustedSchema: 1017,
  reverseScanOrder: 1019,
  attachCreate: 1020,
  attachWrite: 1021,
  comments: 1022,
} as const;

/** The name of one of SQLite's switches (`sqlite3_db_config`), for `db.config`. */
export type SwitchName = keyof typeof SWITCHES;

/** The `SQLITE_DBSTATUS_` number, and whether the figure is kept as its high-water mark. */
const CONNECTION_COUNTERS = {
  cacheBytes: [1, false],
  schemaBytes: [2, false],
  statementBytes: [3, false],
  cacheHits: [7, false],
  cacheMisses: [8, false],
  cacheWrites: [9, false],
  cacheSpills: [12, false],
  lookasideSlots: [0, false],
  lookasideHits: [4, true],
  lookasideMissesBySize: [5, true],
  lookasideMissesWhenFull: [6, true],
} as const;

/** The memory that a connection holds, and what its caches have done. */
export type ConnectionCounters = Record<keyof typeof CONNECTION_COUNTERS, number>;

/**
 * The number of each `SQLITE_STMTSTATUS_` counter, by the name that `statement.counters` gives it.
 */
export const STATEMENT_COUNTERS = {
  fullScanSteps: 1,
  sorts: 2,
  autoIndexRows: 3,
  instructions: 4,
  recompilations: 5,
  runs: 6,
  filterMisses: 7,
  filterHits: 8,
} as const;

/**
 * The work that a statement's runs have taken. Many `fullScanSteps`, `sorts` or `autoIndexRows`
 * suggest a missing index.
 */
export type StatementCounters = Record<keyof typeof STATEMENT_COUNTERS, number>;

/** Gives `values` the names that `table` has, in order. */
export function named<Name extends string>(
  table: Record<Name, unknown>,
  values: readonly unknown[],
): Record<Name, number> {
  const entries = Object.keys(table).map((name, index) => [name, values[index]]);
  return Object.fromEntries(entries);
}

export function connectionCounters(native: NativeConnection, reset: boolean): ConnectionCounters {
  const reply = native.call('connectionCounters', [
    reset,
    ...Object.values(CONNECTION_COUNTERS).flat(),
  ]);
  return named(CONNECTION_COUNTERS, reply.remaining());
}
