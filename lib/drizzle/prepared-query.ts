import {
  DrizzleQueryError,
  entityKind,
  fillPlaceholders,
  type Logger,
  type Query,
} from 'drizzle-orm';
import type { Cache } from 'drizzle-orm/cache/core';
import type { WithCacheConfig } from 'drizzle-orm/cache/core/types';
import {
  type PreparedQueryConfig,
  type SelectedFieldsOrdered,
  type SQLiteExecuteMethod,
  SQLitePreparedQuery,
} from 'drizzle-orm/sqlite-core';
import * as utils from 'drizzle-orm/utils';
import type { RunResult } from '../bridge/compiled-statement.js';
import type { Queryable } from '../pool/queryable.js';

/** Where a query runs. */
export interface Runner {
  readonly target: Queryable;
  readonly logger: Logger | undefined;
  readonly cache: Cache | undefined;
  /** Follows each write to these tables. */
  invalidate(tables: string[]): Promise<void> | undefined;
}

/** What Drizzle says of a query. Raw SQL has neither `fields` nor `mapRows`. */
export interface Plan {
  readonly query: Query;
  readonly method: SQLiteExecuteMethod;
  readonly fields?: SelectedFieldsOrdered;
  readonly mapRows?: (rows: unknown[][]) => unknown;
  readonly metadata?: { type: 'select' | 'update' | 'delete' | 'insert'; tables: string[] };
  readonly cacheConfig?: WithCacheConfig;
}

type Placeholders = Record<string, unknown>;
type Send<T> = (target: Queryable, sql: string, parameters: unknown[]) => Promise<T>;

// Each of Drizzle's own drivers uses this, but its declarations leave it out.
const { mapResultRow } = utils as unknown as {
  mapResultRow(fields: SelectedFieldsOrdered, row: unknown[], joins: unknown): unknown;
};

const run: Send<RunResult> = (target, sql, parameters) => target.run(sql, parameters);
const allObjects: Send<unknown[]> = (target, sql, parameters) => target.all(sql, parameters);
const firstObject: Send<unknown> = (target, sql, parameters) => target.get(sql, parameters);
const allArrays: Send<unknown[][]> = (target, sql, parameters) =>
  target.prepare<unknown[], unknown[]>(sql).raw().all(parameters);
const firstArray: Send<unknown[] | undefined> = (target, sql, parameters) =>
  target.prepare<unknown[], unknown[]>(sql).raw().get(parameters);

/** The error of Drizzle's asynchronous drivers, with the `code` that its synchronous ones have. */
function queryError(thrown: unknown, sql: string, parameters: unknown[]): Error {
  const error =
    thrown instanceof DrizzleQueryError
      ? thrown
      : new DrizzleQueryError(sql, parameters, thrown as Error);
  const code = (error.cause as { code?: unknown } | undefined)?.code;
  return code === undefined ? error : Object.assign(error, { code });
}

/** A query of Drizzle's. It holds no statement: each connection has a cache of those. */
export class ForklitePreparedQuery extends SQLitePreparedQuery<
  PreparedQueryConfig & { type: 'async' }
> {
  static override readonly [entityKind]: string = 'ForklitePreparedQuery';

  // These two are inherited, and not declared either.
  declare joinsNotNullableMap: unknown;
  declare queryWithCache: <T>(sql: string, values: unknown[], send: () => Promise<T>) => Promise<T>;

  readonly #runner: Runner;
  readonly #plan: Plan;
  readonly #cached: boolean;

  constructor(runner: Runner, plan: Plan) {
    const { cache } = runner;
    const { method, query, metadata, cacheConfig } = plan;
    super('async', method, query, cache, metadata, cacheConfig);
    this.#runner = runner;
    this.#plan = plan;
    this.#cached =
      cache !== undefined &&
      metadata?.type === 'select' &&
      (cacheConfig?.enable ?? cache.strategy() === 'all');
  }

  /** Whether it is known only to read. Only relational queries have `mapRows`. */
  get reads(): boolean {
    return this.#plan.metadata?.type === 'select' || this.#plan.mapRows !== undefined;
  }

  /** A copy of this query that `runner` runs. */
  on(runner: Runner): ForklitePreparedQuery {
    const moved = new ForklitePreparedQuery(runner, this.#plan);
    moved.joinsNotNullableMap = this.joinsNotNullableMap;
    return moved;
  }

  run(placeholders?: Placeholders): Promise<RunResult> {
    return this.#send(run, placeholders);
  }

  values(placeholders?: Placeholders): Promise<unknown[][]> {
    return this.#send(allArrays, placeholders, this.#cached);
  }

  async all(placeholders?: Placeholders): Promise<unknown> {
    const { fields, mapRows } = this.#plan;
    if (mapRows !== undefined) return mapRows(await this.values(placeholders));
    if (fields === undefined) return await this.#send(allObjects, placeholders);
    const rows = await this.values(placeholders);
    return rows.map((row) => mapResultRow(fields, row, this.joinsNotNullableMap));
  }

  async get(placeholders?: Placeholders): Promise<unknown> {
    const { fields, mapRows } = this.#plan;
    if (fields === undefined && mapRows === undefined)
      return await this.#send(firstObject, placeholders);
    // The cache has one entry for a query, however its rows are asked for.
    const row = this.#cached
      ? (await this.values(placeholders))[0]
      : await this.#send(firstArray, placeholders);
    if (row === undefined) return undefined;
    if (mapRows !== undefined) return mapRows([row]);
    return mapResultRow(fields as SelectedFieldsOrdered, row, this.joinsNotNullableMap);
  }

  async #send<T>(send: Send<T>, placeholders: Placeholders = {}, cached = false): Promise<T> {
    const { target, logger } = this.#runner;
    const { query, metadata } = this.#plan;
    const { sql } = query;
    const parameters = fillPlaceholders(query.params, placeholders);
    logger?.logQuery(sql, parameters);
    let result: T;
    try {
      result = await (cached
        ? this.queryWithCache(sql, parameters, () => send(target, sql, parameters))
        : send(target, sql, parameters));
    } catch (error) {
      throw queryError(error, sql, parameters);
    }
    if (metadata !== undefined && metadata.type !== 'select')
      await this.#runner.invalidate(metadata.tables);
    return result;
  }
}
