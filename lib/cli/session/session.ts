import { type Database, open } from '../../api.js';
import { enableCsv } from '../../csv/index.js';
import { cannot } from '../failures.js';
import type { Style } from '../format/style.js';
import { defineBuiltIns } from '../functions/built-in.js';
import type { Installer } from '../functions/user-module.js';
import { applyOptions } from '../options.js';
import { Cancellation } from '../shared/cancellation.js';
import type { Notice, Setup } from '../shared/protocol.js';
import { StatusLine } from '../shared/status-line.js';
import { Descriptor } from './descriptor.js';
import { Output } from './output.js';
import { OwnFiles } from './own-files.js';

const PROGRESS_EVERY_MS = 100;

/** What lasts from one command to the next: the connection, the settings and the outputs. */
export class Session {
  readonly cancellation: Cancellation;
  readonly style: Style;
  readonly stdout: Output;
  readonly stderr: Output;
  readonly ownFiles = new OwnFiles();
  /** Run on every database that is opened. */
  readonly installers: Installer[] = [];
  /** `-exact` outlasts a `.mode`. */
  readonly alwaysExact: boolean;
  bail: boolean;
  timer = false;
  eqp = false;
  changes = false;
  failed = false;
  /** How many `.read` files are open. */
  depth = 0;

  readonly #notify: (notice: Notice) => void;
  readonly #statusLine: StatusLine;
  /** `-readonly` holds for `.open` too. */
  readonly #readonly: boolean;
  /** Only a user's functions query from a callback. Without that, a scan reads rows in batches. */
  readonly #reentrant: boolean;
  #db: Database | undefined;
  #redirection: { output: Output; once: boolean } | undefined;
  #lastProgress = 0;

  constructor({ options, cancellation, statusLine }: Setup, notify: (notice: Notice) => void) {
    this.cancellation = new Cancellation(cancellation);
    this.#statusLine = new StatusLine(statusLine);
    this.#notify = notify;
    this.#readonly = options.readonly;
    this.#reentrant = options.functions.length > 0;
    this.alwaysExact = options.exact;
    this.bail = options.bail;
    if (options.csvTables) this.installers.push(async (db) => enableCsv(db));
    this.stdout = this.#outputTo('standard output', 1);
    this.stderr = this.#outputTo('standard error', 2);
    this.style = {
      mode: this.stdout.terminal ? 'box' : 'list',
      headers: undefined,
      columnSeparator: '|',
      separatorChosen: false,
      rowSeparator: '\n',
      nullValue: '',
      table: 'table',
      exact: options.exact,
      widths: [],
    };
    applyOptions(options, this.style);
  }

  get db(): Database {
    if (this.#db === undefined) throw new Error('no database is open');
    return this.#db;
  }

  /** Where results go. */
  get output(): Output {
    return this.#redirection?.output ?? this.stdout;
  }

  /** If this fails, the database that was open stays so. */
  async open(file: string, readonly = false): Promise<void> {
    const db = connect(file, readonly || this.#readonly, this.#reentrant);
    try {
      db.on('busy', () => (this.cancellation.requested ? false : undefined));
      defineBuiltIns(db, this.ownFiles, this.cancellation);
      for (const install of this.installers) await install(db);
    } catch (error) {
      db.close();
      throw error;
    }
    this.#db?.close();
    this.#db = db;
    this.ownFiles.update(db);
    this.#notify({ kind: 'opened', handle: db.interruptHandle() });
  }

  /** Lets Ctrl-C interrupt another connection, for as long as `work` takes. */
  async watch(other: Database, work: () => Promise<void>): Promise<void> {
    this.#notify({ kind: 'opened', handle: other.interruptHandle() });
    try {
      await work();
    } finally {
      this.#notify({ kind: 'opened', handle: this.db.interruptHandle() });
    }
  }

  redirect(file: string, fd: number, once: boolean): void {
    this.#redirection = { output: this.#outputTo(file, fd), once };
  }

  endRedirection(): void {
    const output = this.#redirection?.output;
    this.#redirection = undefined;
    output?.close();
  }

  /** Runs one command, and sees its output delivered. */
  async perform(work: () => void | Promise<void>): Promise<void> {
    const redirection = this.#redirection;
    // Taken now, so that after `.once` a `.read` counts as one command and not as its first.
    const once = redirection?.once;
    if (redirection) redirection.once = false;
    try {
      await work();
    } finally {
      if (this.depth === 0) this.#endProgress();
      if (once && redirection === this.#redirection) this.endRedirection();
      this.output.flush();
    }
  }

  /** Long work calls this as it goes, which is also where Ctrl-C stops it. */
  progress(text: string): void {
    this.cancellation.check();
    const now = performance.now();
    if (now - this.#lastProgress < PROGRESS_EVERY_MS) return;
    this.#lastProgress = now;
    this.#notify({ kind: 'progress', text });
  }

  /** Prints what is not a result, and so stays out of a file that `.output` has chosen. */
  tell(text: string): void {
    this.stdout.write(`${text}\n`);
    this.stdout.flush();
  }

  warn(text: string): void {
    this.output.flush();
    this.#statusLine.clear();
    this.stderr.write(`${text}\n`);
    this.stderr.flush();
  }

  fail(text: string): void {
    this.failed = true;
    this.warn(text);
  }

  close(): void {
    this.#db?.close();
    this.endRedirection();
  }

  #endProgress(): void {
    if (this.#lastProgress > 0) this.#notify({ kind: 'progress', text: '' });
    this.#lastProgress = 0;
  }

  #outputTo(name: string, fd: number): Output {
    return new Output(name, new Descriptor(fd, this.cancellation), this.#statusLine);
  }
}

/** Opens a file so that scripts and dumps written for `sqlite3` mean the same here. */
function connect(file: string, readonly: boolean, reentrant: boolean): Database {
  let db: Database;
  try {
    db = open(file, { readonly, reentrant, wal: false, malformedText: 'replace' });
  } catch (error) {
    throw cannot('open', file, error);
  }
  // With them on, a script that rebuilds a table would cascade its DROP TABLE into the others.
  db.config('foreignKeys', false);
  // A dump restores a virtual table by writing the schema and the shadow tables.
  db.config('defensive', false);
  db.config('doubleQuotedStringsInDdl', true);
  return db;
}
