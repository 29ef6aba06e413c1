// The types of `forklite/sqlite3`, less the members that sqlite3 leaves undeclared, such as `backup`
// and `open`. Programs declare those themselves, in a subclass or by augmenting these classes.
/// <reference types="node" />
import { EventEmitter } from 'node:events';
import type * as forklite from 'forklite/sqlite3';

export * from 'forklite/sqlite3';

// biome-ignore lint/suspicious/noExplicitAny: callbacks among the parameters go without annotations
type Unchecked = any;
type Done<Failure = Error | null> = (error: Failure) => void;
type DoneOn<This> = (this: This, error: Error | null) => void;
type Gives<Result> = (error: Error | null, result: Result) => void;
type GivesOn<This, Result> = (this: This, error: Error | null, result: Result) => void;
type Constants = Pick<typeof forklite, keyof typeof forklite & Uppercase<string>>;

/** A connection, whose calls run on a thread and report to callbacks. */
export declare class Database extends EventEmitter {
  constructor(filename: string, opened?: Done);
  constructor(filename: string, mode?: number, opened?: Done);

  exec(sql: string, done?: DoneOn<Statement>): this;

  run(sql: string, done?: DoneOn<RunResult>): this;
  run(sql: string, parameters: Unchecked, done?: DoneOn<RunResult>): this;
  run(sql: string, ...parameters: Unchecked[]): this;

  get<Row>(sql: string, done?: GivesOn<Statement, Row>): this;
  get<Row>(sql: string, parameters: Unchecked, done?: GivesOn<Statement, Row>): this;
  get(sql: string, ...parameters: Unchecked[]): this;

  all<Row>(sql: string, done?: GivesOn<Statement, Row[]>): this;
  all<Row>(sql: string, parameters: Unchecked, done?: GivesOn<Statement, Row[]>): this;
  all(sql: string, ...parameters: Unchecked[]): this;

  each<Row>(sql: string, onRow?: GivesOn<Statement, Row>, done?: Gives<number>): this;
  each<Row>(
    sql: string,
    parameters: Unchecked,
    onRow?: GivesOn<Statement, Row>,
    done?: Gives<number>,
  ): this;
  each(sql: string, ...parameters: Unchecked[]): this;

  prepare(sql: string, done?: DoneOn<Statement>): Statement;
  prepare(sql: string, parameters: Unchecked, done?: DoneOn<Statement>): Statement;
  prepare(sql: string, ...parameters: Unchecked[]): Statement;

  loadExtension(filename: string, done?: Done): this;
  wait(done?: Done<null>): this;
  serialize(body?: () => void): void;
  parallelize(body?: () => void): void;
  configure(option: 'busyTimeout', milliseconds: number): void;
  configure(option: 'limit', id: number, value: number): void;
  interrupt(): void;
  close(done?: Done): void;

  on(event: 'open' | 'close', listener: () => void): this;
  on(event: 'error', listener: Done<Error>): this;
  on(event: 'trace', listener: (sql: string) => void): this;
  on(event: 'profile', listener: (sql: string, milliseconds: number) => void): this;
  on(
    event: 'change',
    listener: (operation: string, schema: string, table: string, rowid: number) => void,
  ): this;
  on(event: string, listener: (...values: Unchecked[]) => void): this;
}

/** What `db.prepare` returns. */
export declare class Statement extends EventEmitter {
  bind(done?: Done): this;
  bind(...parameters: Unchecked[]): this;

  run(done?: Done): this;
  run(parameters: Unchecked, done?: DoneOn<RunResult>): this;
  run(...parameters: Unchecked[]): this;

  get<Row>(done?: (error: Error | null, row?: Row) => void): this;
  get<Row>(
    parameters: Unchecked,
    done?: (this: RunResult, error: Error | null, row?: Row) => void,
  ): this;
  get(...parameters: Unchecked[]): this;

  all<Row>(done?: Gives<Row[]>): this;
  all<Row>(parameters: Unchecked, done?: GivesOn<RunResult, Row[]>): this;
  all(...parameters: Unchecked[]): this;

  each<Row>(onRow?: Gives<Row>, done?: Gives<number>): this;
  each<Row>(parameters: Unchecked, onRow?: GivesOn<RunResult, Row>, done?: Gives<number>): this;
  each(...parameters: Unchecked[]): this;

  reset(done?: Done<null>): this;
  finalize(done?: Done<Error>): Database;
}

/** The `this` of a callback of `run`. */
export interface RunResult extends Statement, Pick<forklite.RunResult, 'changes' | 'lastID'> {}

// biome-ignore lint/suspicious/noEmptyInterface: a program's own `Backup` merges with it
export interface Backup {}

/** Opens each file once, and gives the same connection from then on. */
export declare const cached: {
  Database(filename: string, opened?: DoneOn<Database>): Database;
  Database(filename: string, mode?: number, opened?: DoneOn<Database>): Database;
};

/** This module. */
export interface sqlite3 extends Constants {
  Database: typeof Database;
  Statement: typeof Statement;
  RunResult: RunResult;
  cached: typeof cached;
  verbose(): this;
}

/** Adds to each error's stack the call that led to it, and returns this module. */
export declare function verbose(): sqlite3;
