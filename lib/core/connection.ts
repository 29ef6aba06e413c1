import type { Buffer } from 'node:buffer';
import { expectNoNul } from '../arguments.js';
import { runAll, SqliteError, typeError } from '../errors.js';
import type { Surroundings } from '../extend/hooks.js';
import { type ListenerOptions, Listeners, type StopListening } from '../extend/listeners.js';
import { loadAddon } from '../native/addon.js';
import type { CompiledStatement } from '../native/compiled-statement.js';
import type { NativeConnection } from '../native/native-connection.js';
import { Event } from '../native/protocol.js';
import type { Reading } from '../native/values.js';
import { isError } from '../realms.js';
import { observe, type QueryMessage, queries } from './diagnostics.js';
import { currentGeneration } from './fork.js';
import { type Link, openLink, reopenLink } from './link.js';
import { readingFor, type Settings } from './options.js';
import { SWITCHES } from './tunables.js';
import { Watchdog } from './watchdog.js';

/** An iterator, as its connection sees it. */
export interface OpenIterator {
  /** Ends it as `return` would, except that a later `next` throws `reason()`. */
  interrupt(reason: () => Error): void;
  /** The same for `db.interrupt`, which may come at a moment when it cannot end yet. */
  cancel(reason: () => Error): void;
  /** Gets out of the way of a write that the connection is about to make. */
  makeWayForWrite(): void;
}

/** A blob handle, as its connection sees it. */
export interface OpenBlob {
  makeWayForWrite(): void;
  close(): void;
}

/** Adds a function, a collation, a module or an extension to the engine's connection. */
type Install = (link: Link) => void;

export const closedError = (): TypeError =>
  typeError('FORKLITE_CLOSED', 'The database connection is not open');

const busyError = (reason: string): TypeError =>
  typeError('FORKLITE_BUSY', `This database connection is busy executing a query: ${reason}`);

const rolledBackError = (): SqliteError =>
  new SqliteError(
    'This was not run, because SQLite has rolled back its transaction after an earlier error or interruption',
    'SQLITE_ABORT_ROLLBACK',
  );

const IN_CALLBACK = 'this cannot be done from one of its callbacks';
const ITERATING = 'end its open iterators first';

const enum State {
  Open,
  Closed,
  /** Writable, and inherited through a fork. */
  Discarded,
  /** Read-only, and inherited through a fork: it is reopened on first use. */
  Inherited,
}

/** No generation has this number. */
const NEVER = -1;

/** The state behind a `Database`, and the rules for what may be done in each state. */
export class Connection implements Surroundings {
  /** How diagnostics name it. */
  readonly database: QueryMessage['database'];
  readonly settings: Settings;
  readonly listeners = new Listeners();
  readonly watchdog: Watchdog;
  readonly blobs = new Set<OpenBlob>();
  readonly iterators = new Set<OpenIterator>();
  /** Replaced by `reopen`. */
  link: Link;
  /** How new statements and functions read values. */
  reading: Reading;
  /**
   * A rollback that could not be made because the stack had overflowed. Setting a field needs no
   * stack, and the next use of the connection makes up for it.
   */
  owedRollback: (() => void) | undefined = undefined;
  /** How many transaction functions are running. */
  transactionDepth = 0;

  readonly #generationWord: Int32Array;
  readonly #registrations = new Map<string, Install>();
  #state = State.Open;
  /** The last generation that `noticeFork` has seen. */
  #generation: number;
  /** The same while it is open, and has no listeners to announce. Otherwise NEVER. */
  #readyGeneration: number;
  #unsafe = false;
  /** A switch that was set while there was no connection in the engine to take it. */
  #owedDefensive: boolean | undefined = undefined;

  constructor(database: QueryMessage['database'], settings: Settings, image: Buffer | undefined) {
    const addon = loadAddon(settings.nativeBinding);
    this.database = database;
    this.settings = settings;
    this.reading = readingFor(settings, undefined);
    this.#generationWord = addon.generationWord;
    this.#generation = currentGeneration(addon);
    this.#readyGeneration = this.#generation;
    this.link = openLink(addon, settings, this, image);
    this.watchdog = new Watchdog(this.link.native, settings.queryTimeout);
    this.#announceListeners();
    this.link.native.onForeign = () => this.#handleFork();
  }

  get open(): boolean {
    this.noticeFork();
    return this.#state === State.Open || this.#state === State.Inherited;
  }

  get discarded(): boolean {
    this.noticeFork();
    return this.#state === State.Discarded;
  }

  get inTransaction(): boolean {
    this.noticeFork();
    this.#settleRollback();
    return this.#state === State.Open && this.link.native.inTransaction;
  }

  /** Whether to expect writes while an iterator is open. `get` and `all` let RETURNING through. */
  get writesWhileIterating(): boolean {
    return this.settings.reentrant || this.#unsafe || this.link.native.hasReturningWrites;
  }

  readingFor(safeIntegers: boolean | undefined): Reading {
    return safeIntegers === undefined ? this.reading : readingFor(this.settings, safeIntegers);
  }

  /** Brings the state up to date if this process is a new child. */
  noticeFork(): void {
    if (this.#generationWord[0] !== this.#generation) this.#handleFork();
  }

  /** For what changes only settings, and is allowed on a closed connection. */
  requireNotDiscarded(): void {
    if (this.discarded) throw this.link.native.discardedError();
  }

  /** Throws inside a callback, unless the connection may be used there. */
  requireNotBusy(): void {
    if (this.link.native.callbackDepth !== 0) this.#requireReentrant();
  }

  /** Every use of the engine starts here, and again after any user code has run. */
  requireReady(): void {
    if (
      this.#generationWord[0] !== this.#readyGeneration ||
      this.link.native.callbackDepth !== 0 ||
      this.owedRollback !== undefined
    ) {
      this.#requireReadySlowly();
    }
  }

  /** For what only reads a figure or sets one, which SQLite allows in any callback. */
  requireOpen(): NativeConnection {
    if (this.#generationWord[0] !== this.#readyGeneration) this.#becomeReady();
    return this.link.native;
  }

  /** For what may write, which finds the connection ready afterwards. Blobs need not make way for each other. */
  requireWritable(writer?: 'blob'): void {
    this.requireReady();
    this.requireTransactionIntact();
    if (this.iterators.size !== 0 || this.blobs.size !== 0) this.#writeBesideOthers(writer);
  }

  /** A write would otherwise be committed by itself, without those that came before it. */
  requireTransactionIntact(): void {
    if (this.transactionDepth !== 0 && this.link.native.rolledBack) throw rolledBackError();
  }

  prepareToWrite(writer?: 'blob'): void {
    for (const iterator of this.iterators) iterator.makeWayForWrite();
    if (writer !== 'blob') this.pauseBlobs();
  }

  pauseBlobs(): void {
    for (const blob of this.blobs) blob.makeWayForWrite();
  }

  /** For what changes SQLite's hooks. That expires statements, which iterators have to outlast. */
  requireOutsideCallbacks(writer?: 'blob'): void {
    this.requireReady();
    if (this.link.native.callbackDepth !== 0) throw busyError(IN_CALLBACK);
    this.prepareToWrite(writer);
  }

  /** For what must not happen under a running statement. */
  requireIdle(): void {
    this.requireReady();
    if (this.link.native.callbackDepth !== 0) throw busyError(IN_CALLBACK);
    if (this.iterators.size !== 0) throw busyError(ITERATING);
    if (this.blobs.size !== 0) throw busyError('close its open blobs first');
  }

  /** For work in several steps, which cannot go on across a `reopen`. */
  requireSameLink(link: Link): void {
    if (link === this.link) return;
    throw link.native.pid === this.link.native.pid ? closedError() : link.native.discardedError();
  }

  exec(script: string): void {
    this.requireWritable();
    expectNoNul(script, 'SQL');
    if (queries.hasSubscribers)
      observe(this.database, script, [], () => this.link.native.exec(script));
    else this.link.native.exec(script);
  }

  /** Borrows a statement for one execution, on forklite's own behalf. */
  withCompiled<T>(sql: string, use: (compiled: CompiledStatement) => T): T {
    if (!queries.hasSubscribers) return this.#withCompiled(sql, use);
    return observe(this.database, sql, [], () => this.#withCompiled(sql, use));
  }

  /** Runs a statement that has no parameters or results, such as `COMMIT`. */
  control(sql: string): void {
    this.withCompiled(sql, (compiled) => compiled.control());
  }

  /** Installs something now, and again whenever the connection is reopened. */
  register(key: string, install: Install): void {
    this.requireIdle();
    this.registerWhileIterating(key, install);
  }

  /** SQLite itself refuses to replace a function while a statement is under way. */
  registerWhileIterating(key: string, install: Install): void {
    this.requireOutsideCallbacks();
    install(this.link);
    this.#registrations.delete(key);
    this.#registrations.set(key, install);
  }

  /** @param uninstall Returns the keys of what it has removed. */
  unregister(uninstall: (link: Link) => string[]): boolean {
    this.requireIdle();
    const keys = uninstall(this.link);
    for (const key of keys) this.#registrations.delete(key);
    return keys.length > 0;
  }

  listen(event: unknown, listener: unknown, options: ListenerOptions | undefined): StopListening {
    this.requireOutsideCallbacks();
    const remove = this.listeners.add(event, listener, options);
    this.requireOutsideCallbacks();
    this.#announceListeners();
    const stop = () => {
      // This may be a callback, so the engine is told on the next use outside of one.
      if (remove()) this.#readyGeneration = NEVER;
    };
    return Object.assign(stop, { [Symbol.dispose]: stop });
  }

  interrupt(): void {
    this.noticeFork();
    if (this.#state !== State.Open) return;
    if (this.link.native.callbackDepth > 0) this.link.native.call('interrupt');
    const reason = () => new SqliteError('interrupted', 'SQLITE_INTERRUPT');
    for (const iterator of this.iterators) iterator.cancel(reason);
  }

  setUnsafe(unsafe: boolean): void {
    this.requireNotDiscarded();
    if (this.#state === State.Open) {
      if (this.link.callbacks.exclusive) throw busyError(IN_CALLBACK);
      this.link.native.call('configure', [SWITCHES.defensive, !unsafe]);
    } else {
      this.#owedDefensive = !unsafe;
    }
    this.#unsafe = unsafe;
  }

  /** @param force Whether to end open iterators, rather than refuse because of them. */
  close(force: boolean): void {
    this.noticeFork();
    if (this.#state === State.Inherited) this.#state = State.Closed;
    if (this.#state !== State.Open) return;
    const { native, callbacks } = this.link;
    if (native.callbackDepth !== 0) throw busyError(IN_CALLBACK);
    if (this.iterators.size !== 0 && !force) throw busyError(ITERATING);
    runAll([
      ...[...this.iterators].map((iterator) => () => iterator.interrupt(closedError)),
      ...[...this.blobs].map((blob) => () => blob.close()),
      // The engine makes no calls as it closes, so listeners and tables hear of this first.
      () => native.gone || !native.inTransaction || native.call('rollBack'),
      () => {
        if (native.gone) return;
        native.call('close');
        this.#leave(State.Closed);
        callbacks.disconnectTables();
      },
    ]);
  }

  reopen(): void {
    this.noticeFork();
    if (this.#state === State.Open) return;
    this.link = reopenLink(this.link, this.settings, this, (link) => {
      const defensive = this.#owedDefensive;
      if (defensive !== undefined) link.native.call('configure', [SWITCHES.defensive, defensive]);
      for (const install of this.#registrations.values()) install(link);
      this.watchdog.moveTo(link.native);
    });
    this.link.native.onForeign = () => this.#handleFork();
    this.#owedDefensive = undefined;
    this.#state = State.Open;
    this.#announceListeners();
  }

  // These three are apart from their callers, so that V8 can afford to inline those.

  #requireReentrant(): void {
    const { native, callbacks } = this.link;
    if (this.settings.reentrant && !callbacks.exclusive) return;
    this.noticeFork();
    if (native.gone) return;
    throw busyError(
      callbacks.exclusive
        ? 'it cannot be used from this kind of callback'
        : 'using it from a callback needs the "reentrant" option',
    );
  }

  #requireReadySlowly(): void {
    this.requireOpen();
    this.requireNotBusy();
    if (this.owedRollback !== undefined) this.#settleRollback();
  }

  #writeBesideOthers(writer?: 'blob'): void {
    if (this.iterators.size !== 0 && !this.settings.reentrant && !this.#unsafe) {
      throw busyError(`${ITERATING}, or use the "reentrant" option`);
    }
    this.prepareToWrite(writer);
    // Finishing an iterator's write may have run user code.
    this.requireReady();
  }

  #withCompiled<T>(sql: string, use: (compiled: CompiledStatement) => T): T {
    const { cache } = this.link;
    const entry = cache.borrow(cache.prepare(sql));
    try {
      entry.compiled.countFor(0);
      return use(entry.compiled);
    } finally {
      cache.release(entry);
    }
  }

  #announceListeners(): void {
    this.link.callbacks.hooks.announce();
    this.link.cache.shares = this.listeners.of(Event.Authorize).length === 0;
    this.#readyGeneration = this.#generation;
  }

  #settleRollback(): void {
    const rollBack = this.owedRollback;
    this.owedRollback = undefined;
    try {
      rollBack?.();
    } catch (error) {
      if (isError(error, 'RangeError')) this.owedRollback = rollBack;
      throw error;
    }
  }

  #becomeReady(): void {
    this.noticeFork();
    if (this.#state === State.Closed) throw closedError();
    this.requireNotDiscarded();
    if (this.#state !== State.Open) {
      this.reopen();
    } else if (this.link.native.callbackDepth === 0) {
      for (const iterator of this.iterators) iterator.makeWayForWrite();
      this.#announceListeners();
    }
  }

  #handleFork(): void {
    const { native } = this.link;
    const generation = currentGeneration(native.addon);
    if (generation === this.#generation) return;
    this.#generation = generation;
    if (this.#state !== State.Open) return;
    this.#leave(native.writable ? State.Discarded : State.Inherited);
    for (const iterator of this.iterators) iterator.interrupt(() => native.discardedError());
  }

  /** From here on nothing is said to the engine's connection. */
  #leave(state: State): void {
    this.#state = state;
    this.#readyGeneration = NEVER;
    this.link.native.gone = true;
    this.link.cache.abandon();
    this.blobs.clear();
  }
}
