// Writes the file that `applyUpdate` reads.
import { existsSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { open } from '../api.js';
import { expectName, expectString } from '../arguments.js';
import type { BindValue } from '../bridge/values.js';
import { connectionOf, type Database } from '../core/database.js';
import { rowsIn, valueIn } from '../core/own-queries.js';
import { invalidArgument, SqliteError } from '../errors.js';
import { forwardProxies, markHandle } from '../runtime/proxies.js';
import { quoteIdentifier } from '../sql/identifier.js';

interface Column {
  readonly name: string;
  readonly type: string;
  readonly fallback: string | null;
  readonly pk: number;
}

/** Identifies a row in a table that has no primary key, or is virtual. */
type Rowid = {
  /** The row's rowid, for a table that has no primary key or is virtual. */
  rowid?: number | bigint;
};

/** The values of `rbu_control` for these two. An update has a mask. */
const enum Control {
  Insert,
  Delete,
}

/** The changes to one table. Each row can be changed once, and is named by its primary key. */
export class TableUpdate<Row extends object = Record<string, BindValue>> {
  readonly #db: Database;
  readonly #table: string;
  readonly #names: readonly string[];
  readonly #key: readonly string[];
  readonly #byRowid: boolean;

  /** @internal */
  constructor(db: Database, table: string, columns: readonly Column[]) {
    const key = columns.filter(({ pk }) => pk > 0).map(({ name }) => name);
    this.#db = db;
    this.#table = table;
    markHandle(this);
    this.#names = columns.map(({ name }) => name);
    this.#byRowid = key.length === 0;
    this.#key = this.#byRowid ? ['rowid'] : key;
    const declarations = columns.map(
      ({ name, type, fallback }) =>
        `${quoteIdentifier(name)} ${type && quoteIdentifier(type)} ${fallback === null ? '' : `DEFAULT (${fallback}\n)`}`,
    );
    db.run(
      `CREATE TABLE ${this.#staging} (${[...declarations, ...(this.#byRowid ? ['rbu_rowid INTEGER'] : []), 'rbu_control'].join()}, UNIQUE (${this.#list(this.#key)}))`,
    );
  }

  /** Records the insert of a row. A column that is left out gets its default. */
  insert(row: Row & Rowid): this {
    return this.#add(row, () => Control.Insert);
  }

  /** Records an update of the given columns, in the row that has this primary key. */
  update(row: Partial<Row> & Rowid): this {
    return this.#add(row, (given) =>
      this.#names
        .map((name) => (given.includes(name) && !this.#key.includes(name) ? 'x' : '.'))
        .join(''),
    );
  }

  /** Records the deletion of the row that has this primary key. */
  delete(key: Partial<Row> & Rowid): this {
    return this.#add(key, () => Control.Delete);
  }

  /** @internal In the order of the key, in which the changes are applied fastest. */
  finish(): void {
    const name = `data_${this.#table}`;
    this.#db.run(
      `CREATE TABLE main.${quoteIdentifier(name)} AS SELECT * FROM ${this.#staging} ORDER BY ${this.#list(this.#key)}`,
    );
    this.#db.run(`INSERT INTO rbu_count SELECT ?, count(*) FROM ${this.#staging}`, name);
  }

  get #staging(): string {
    return `temp.${quoteIdentifier(`staged ${this.#table}`)}`;
  }

  #list(names: readonly string[]): string {
    return names
      .map((name) => (this.#byRowid && name === 'rowid' ? 'rbu_rowid' : quoteIdentifier(name)))
      .join();
  }

  #add(row: object, controlFor: (given: readonly string[]) => number | string): this {
    if (typeof row !== 'object' || row === null)
      throw invalidArgument('Expected a row to be an object');
    const values = new Map(Object.entries(row).filter(([, value]) => value !== undefined));
    const given = [...values.keys()];
    const stranger = given.find((name) => !this.#names.includes(name) && !this.#key.includes(name));
    if (stranger !== undefined)
      throw invalidArgument(`Table "${this.#table}" has no column "${stranger}"`);
    const missing = this.#key.find((name) => (values.get(name) ?? null) === null);
    if (missing !== undefined)
      throw invalidArgument(
        `A change to "${this.#table}" needs a value for "${missing}", which names the row`,
      );
    const sql = `INSERT INTO ${this.#staging} (${this.#list(given)}, rbu_control) VALUES (${'?, '.repeat(given.length)}?) ON CONFLICT DO NOTHING`;
    if (this.#db.run(sql, [...values.values(), controlFor(given)]).changes === 1) return this;
    throw invalidArgument(
      `This update already changes the row of "${this.#table}" with the key ${this.#key.map((name) => values.get(name)).join(', ')}`,
    );
  }
}

forwardProxies(TableUpdate);

/**
 * Collects the changes for an update file. The file holds them only after `finish`, and disposing
 * before that removes it.
 */
export class UpdateBuilder implements Disposable {
  readonly #db: Database;
  readonly #target: Database;
  readonly #tables = new Map<string, TableUpdate>();

  /** @internal */
  constructor(path: string, target: Database) {
    this.#target = target;
    markHandle(this);
    this.#db = open(path, { wal: false, uri: false });
    this.#db.exec(
      'BEGIN; CREATE TABLE rbu_count (tbl TEXT PRIMARY KEY, cnt INTEGER) WITHOUT ROWID',
    );
  }

  /** Returns the object that records inserts, updates and deletes for one table. */
  table<Row extends object = Record<string, BindValue>>(name: string): TableUpdate<Row> {
    expectString(name, 'first');
    const exact = valueIn<string>(
      this.#target,
      "SELECT name FROM main.sqlite_schema WHERE type = 'table' AND name = ? COLLATE NOCASE",
      name,
    );
    if (exact === undefined) throw new SqliteError(`no such table: ${name}`, 'SQLITE_ERROR');
    if (!this.#tables.has(exact)) {
      const columns = rowsIn<Column>(
        this.#target,
        "SELECT name, type, dflt_value AS fallback, pk FROM pragma_table_info(?, 'main')",
        exact,
      );
      this.#tables.set(exact, new TableUpdate(this.#db, exact, columns));
    }
    return this.#tables.get(exact) as TableUpdate<never>;
  }

  /** Writes the update file, and closes it. */
  finish(): void {
    for (const table of this.#tables.values()) table.finish();
    this.#db.exec('COMMIT').close();
  }

  /** Removes the update file at the end of a `using` block, unless `finish` has been called. */
  [Symbol.dispose](): void {
    if (!this.#db.open) return;
    this.#db.close();
    rmSync(this.#db.name, { force: true });
  }
}

forwardProxies(UpdateBuilder);

/**
 * Starts an update in a new file.
 * @param target A database with the schema of those that it is for. Nothing is written to it.
 * @example
 * using update = createUpdate('spring.db', db);
 * update.table('prices').update({ id: 1, cents: 320 }).delete({ id: 2 });
 * update.finish();
 */
export function createUpdate(path: string, target: Database): UpdateBuilder {
  expectName(path, 'first', "An update's path");
  connectionOf(target).requireReady();
  if (existsSync(path)) throw invalidArgument(`${path} exists already. An update needs a new file`);
  return new UpdateBuilder(resolve(path), target);
}
