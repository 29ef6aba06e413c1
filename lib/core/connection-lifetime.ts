import type { Buffer } from 'node:buffer';
import { loadAddon } from '../bridge/addon.js';
import type { NativeConnection } from '../bridge/native-connection.js';
import { Event } from '../bridge/protocol.js';
import type { Reading } from '../bridge/values.js';
import { runAll, typeError } from '../errors.js';
import type { CallbackOwner } from '../extend/callback-owner.js';
import { Listeners } from '../extend/listeners.js';
import type { QueryMessage } from './diagnostics.js';
import { currentGeneration } from './fork.js';
import { type Link, openLink, reopenLink } from './link.js';
import { readingFor, type Settings } from './options.js';
import { SWITCHES } from './tunables.js';
import { Watchdog } from './watchdog.js';

/** An iterator, as its connection sees it. */
export interface OpenIterator {
  /** Ends it as `return` would, except that a later `next` throws `reason()`. */
  interrupt(reason: () => Error): void;
  /** Interrupts it for `db.interrupt`, which may come at a moment when it cannot end yet. */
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
export type Install = (link: Link) => void;

export const closedError = (): TypeError =>
  typeError('FORKLITE_CLOSED', 'The database connection is not open');

export const busyError = (reason: string): TypeError =>
  typeError('FORKLITE_BUSY', `This database connection is busy executing a query: ${reason}`);

export const IN_CALLBACK = 'this cannot be done from one of its callbacks';
export const ITERATING = 'end its open iterators first';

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

/**
 * A connection from its opening to its end, through any forks and reopenings, with all that has to be
 * ended or restored at those. `Connection` adds the rules for what may be done meanwhile.
 */
export class ConnectionLifetime implements CallbackOwner {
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

  /** What `reopen` installs again, in this order. */
  protected readonly registrations = new Map<string, Install>();

  readonly #generationWord: Int32Array;
  #state = State.Open;
  /** The last generation that `noticeFork` has seen. */
  #generation: number;
  /** Equals `#generation` while it is open and has no listeners to announce. Otherwise NEVER. */
  #readyGeneration: number;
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
    this.announceListeners();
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

  /** Whether the engine has it, which an inherited one's does only from its next use on. */
  protected get isLinked(): boolean {
    return this.#state === State.Open;
  }

  /** Whether it can be used with no more ado. This is on the way of every query. */
  protected get isReady(): boolean {
    return this.#generationWord[0] === this.#readyGeneration;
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

  /** For what only reads a figure or sets one, which SQLite allows in any callback. */
  requireOpen(): NativeConnection {
    if (!this.isReady) this.#becomeReady();
    return this.link.native;
  }

  /** For work in several steps, which cannot go on across a `reopen`. */
  requireSameLink(link: Link): void {
    if (link === this.link) return;
    throw link.native.pid === this.link.native.pid ? closedError() : link.native.discardedError();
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
      for (const install of this.registrations.values()) install(link);
      this.watchdog.moveTo(link.native);
    });
    this.link.native.onForeign = () => this.#handleFork();
    this.#owedDefensive = undefined;
    this.#state = State.Open;
    this.announceListeners();
  }

  protected announceListeners(): void {
    this.link.callbacks.hooks.announce();
    this.link.cache.shares = this.listeners.of(Event.Authorize).length === 0;
    this.#readyGeneration = this.#generation;
  }

  /** For a change in a callback. The engine is told on the next use outside of one. */
  protected announceListenersLater(): void {
    this.#readyGeneration = NEVER;
  }

  protected setDefensive(on: boolean): void {
    if (this.isLinked) this.link.native.call('configure', [SWITCHES.defensive, on]);
    else this.#owedDefensive = on;
  }

  #becomeReady(): void {
    this.noticeFork();
    if (this.#state === State.Closed) throw closedError();
    this.requireNotDiscarded();
    if (this.#state !== State.Open) {
      this.reopen();
    } else if (this.link.native.callbackDepth === 0) {
      for (const iterator of this.iterators) iterator.makeWayForWrite();
      this.announceListeners();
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
