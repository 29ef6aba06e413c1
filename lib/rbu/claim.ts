// RBU builds in `<target>-oal` whatever the job, and resumes from any file of that name, or none.
// So a job locks `<target>-rbu` while it runs, and puts a token both there and beside its progress.
import { randomInt } from 'node:crypto';
import { existsSync, rmSync, statSync } from 'node:fs';
import process from 'node:process';
import type { Database } from '../core/database.js';
import { SqliteError } from '../errors.js';
import { quoteIdentifier } from '../sql/identifier.js';
import { closingAfter, type Files, openPlain, remedyFor, stateFileOf } from './files.js';

/** Those of `rbu_state`. */
const enum Key {
  Stage = 1,
  BuiltBytes = 8,
}

const enum Stage {
  Building = 1,
  Switching = 2,
  Copying = 4,
}

/** A job's sole right to a target. It throws SQLITE_BUSY while another job has that. */
export class Claim {
  readonly #files: Files;
  readonly #pages: string;
  readonly #lock: Database;

  constructor(files: Files) {
    this.#files = files;
    this.#pages = `${files.target}-oal`;
    this.#lock = openPlain(`${files.target}-rbu`, { fileMustExist: false });
    try {
      // A write, by which SQLite notices if the last holder has just removed the file.
      this.#lock.exec(
        `PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; PRAGMA user_version = 1;
        CREATE TABLE IF NOT EXISTS owner (token INTEGER, state TEXT); COMMIT`,
      );
    } catch (error) {
      this.#lock.close();
      if (!(error instanceof SqliteError) || error.code !== 'SQLITE_READONLY_DBMOVED') throw error;
      throw new SqliteError('database is locked', 'SQLITE_BUSY');
    }
  }

  /** Sees to it that RBU starts afresh, or resumes from the pages that its state is about. */
  prepare(): void {
    this.#recordSwitch();
    closingAfter(this.#openState(), (state) => this.#prepareWith(state));
  }

  #prepareWith(state: Database): void {
    const stage = savedIn(state, Key.Stage);
    if (stage >= Stage.Copying) return;
    if (stage !== 0 && this.#owns(state)) {
      const built = statSync(this.#pages, { throwIfNoEntry: false })?.size ?? -1;
      if (built >= savedIn(state, Key.BuiltBytes)) return;
    }
    if (stage !== 0 && this.#files.update !== '') {
      const { target } = this.#files;
      throw new SqliteError(
        `The work saved in ${state.name} cannot be resumed: another job has run on ${target} since, or its files are gone. ${remedyFor(this.#files)}`,
        'FORKLITE_CONFLICT',
      );
    }
    this.#startAfresh(state);
  }

  #startAfresh(state: Database): void {
    // RBU would add the rows that an earlier run has left in its rbu_tmp_ tables to the indexes.
    const drops = state
      .all<{ name: string }>(
        "SELECT name FROM sqlite_schema WHERE type = 'table' AND (name GLOB 'rbu_tmp_*' OR name IN ('rbu_state', 'rbu_claim'))",
      )
      .map(({ name }) => `DROP TABLE ${quoteIdentifier(name)};`);
    const [token, version] = [randomInt(1, 2 ** 31), this.#schemaVersion()];
    this.#lock.run('REPLACE INTO owner (rowid, token, state) VALUES (1, ?, ?)', token, state.name);
    state.exec(`BEGIN; ${drops.join('')}
      CREATE TABLE rbu_claim AS SELECT ${token} AS token, ${version} AS version; COMMIT`);
  }

  /** For work that can never be resumed. */
  discardPages(): void {
    rmSync(this.#pages, { force: true });
    this.#lock.exec('DELETE FROM owner');
  }

  /** The token stays for as long as there are pages that it has to vouch for. */
  release(): void {
    try {
      if (existsSync(this.#pages)) return;
      this.#recordSwitch();
      const { state, update } = this.#files;
      const saved = this.#openState();
      const isSpent = closingAfter(
        saved,
        () => state === '' && update === '' && savedIn(saved, Key.Stage) === 0,
      );
      if (isSpent) rmSync(saved.name);
      if (process.platform === 'win32') this.#lock.close();
      rmSync(this.#lock.name);
    } catch {
      // These files do no harm, and the job's own outcome matters more.
    } finally {
      this.#lock.close();
    }
  }

  #openState(): Database {
    return openPlain(stateFileOf(this.#files), { fileMustExist: false });
  }

  #owns(state: Database): boolean {
    return (
      has(state, 'rbu_claim') &&
      state.value('SELECT token FROM rbu_claim') === this.#lock.value('SELECT token FROM owner')
    );
  }

  /**
   * RBU does not record the switch as it makes it, and so the last owner, whichever job that was,
   * may take its own pages for somebody else's commit. The switch always raises the schema's version.
   */
  #recordSwitch(): void {
    const path = this.#lock.value<string>('SELECT state FROM owner');
    if (path === undefined || !existsSync(path) || existsSync(this.#pages)) return;
    closingAfter(openPlain(path), (state) => {
      if (savedIn(state, Key.Stage) !== Stage.Switching || !this.#owns(state)) return;
      if (this.#schemaVersion() !== state.value('SELECT version FROM rbu_claim'))
        state.run('UPDATE rbu_state SET v = ? WHERE k = ?', Stage.Copying, Key.Stage);
    });
  }

  #schemaVersion(): unknown {
    return closingAfter(openPlain(this.#files.target), (db) => db.value('PRAGMA schema_version'));
  }
}

const has = (db: Database, table: string) =>
  db.value('SELECT 1 FROM sqlite_schema WHERE name = ?', table) !== undefined;

/** Zero if nothing is. */
const savedIn = (state: Database, key: Key): number =>
  (has(state, 'rbu_state') && state.value<number>('SELECT v FROM rbu_state WHERE k = ?', key)) || 0;
