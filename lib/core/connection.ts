import { SqliteError } from '../errors.js';
import type { ListenerOptions, StopListening } from '../extend/listeners.js';
import { isError } from '../runtime/realms.js';
import {
  busyError,
  ConnectionLifetime,
  IN_CALLBACK,
  type Install,
  ITERATING,
} from './connection-lifetime.js';
import type { Link } from './link.js';

const rolledBackError = (): SqliteError =>
  new SqliteError(
    'This was not run, because SQLite has rolled back its transaction after an earlier error or interruption',
    'SQLITE_ABORT_ROLLBACK',
  );

/** The state behind a `Database`: the rules for what may be done in a callback, a transaction or an iteration. */
export class Connection extends ConnectionLifetime {
  /**
   * A rollback that could not be made because the stack had overflowed. Setting a field needs no
   * stack, and the next use of the connection makes up for it.
   */
  owedRollback: (() => void) | undefined = undefined;
  /** How many transaction functions are running. */
  transactionDepth = 0;

  #unsafe = false;

  get inTransaction(): boolean {
    this.noticeFork();
    this.#settleRollback();
    return this.isLinked && this.link.native.inTransaction;
  }

  /** Whether to expect writes while an iterator is open. `get` and `all` let RETURNING through. */
  get writesWhileIterating(): boolean {
    return this.settings.reentrant || this.#unsafe || this.link.native.hasReturningWrites;
  }

  /** Throws inside a callback, unless the connection may be used there. */
  requireNotBusy(): void {
    if (this.link.native.callbackDepth !== 0) this.#requireReentrant();
  }

  /** Every use of the engine starts here, and again after any user code has run. */
  requireReady(): void {
    if (!this.isReady || this.link.native.callbackDepth !== 0 || this.owedRollback !== undefined) {
      this.#requireReadySlowly();
    }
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

  /** Installs something now, and again whenever the connection is reopened. */
  register(key: string, install: Install): void {
    this.requireIdle();
    this.registerWhileIterating(key, install);
  }

  /** SQLite itself refuses to replace a function while a statement is under way. */
  registerWhileIterating(key: string, install: Install): void {
    this.requireOutsideCallbacks();
    install(this.link);
    this.registrations.delete(key);
    this.registrations.set(key, install);
  }

  /** @param uninstall Returns the keys of what it has removed. */
  unregister(uninstall: (link: Link) => string[]): boolean {
    this.requireIdle();
    const keys = uninstall(this.link);
    for (const key of keys) this.registrations.delete(key);
    return keys.length > 0;
  }

  listen(event: unknown, listener: unknown, options: ListenerOptions | undefined): StopListening {
    this.requireOutsideCallbacks();
    const remove = this.listeners.add(event, listener, options);
    this.requireOutsideCallbacks();
    this.announceListeners();
    const stop = () => {
      if (remove()) this.announceListenersLater();
    };
    return Object.assign(stop, { [Symbol.dispose]: stop });
  }

  interrupt(): void {
    this.noticeFork();
    if (!this.isLinked) return;
    if (this.link.native.callbackDepth > 0) this.link.native.call('interrupt');
    const reason = () => new SqliteError('interrupted', 'SQLITE_INTERRUPT');
    for (const iterator of this.iterators) iterator.cancel(reason);
  }

  setUnsafe(unsafe: boolean): void {
    this.requireNotDiscarded();
    if (this.isLinked && this.link.callbacks.exclusive) throw busyError(IN_CALLBACK);
    this.setDefensive(!unsafe);
    this.#unsafe = unsafe;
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
}
