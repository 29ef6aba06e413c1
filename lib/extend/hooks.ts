import type { Port } from '../bridge/port.js';
import { Event } from '../bridge/protocol.js';
import type { CallbackOwner, Logger } from './callback-owner.js';
import type { Collations } from './collation.js';
import type { HookEvents } from './hook-events.js';

/** Asks the engine for the events that have a listener, and passes them on. */
export class Hooks {
  logger: Logger | undefined = undefined;

  readonly #native: Port;
  readonly #owner: CallbackOwner;
  readonly #collations: () => Collations;
  #events: HookEvents | undefined = undefined;
  #announced = 0;

  constructor(native: Port, owner: CallbackOwner, collations: () => Collations) {
    this.#native = native;
    this.#owner = owner;
    this.#collations = collations;
  }

  /** Tells the engine which events to send. SQLite's hooks must not change from a callback. */
  announce(): void {
    const { listeners } = this.#owner;
    const events = listeners.events | (this.logger === undefined ? 0 : 1 << Event.Trace);
    if (events === 0 && this.#announced === 0) return;
    // Loaded now, rather than at the first event, which may come in the middle of a commit.
    this.#loadedEvents();
    const intervals = listeners.of(Event.Progress).map(({ interval }) => interval);
    this.#native.call('listen', [events, intervals.length === 0 ? 0 : Math.min(...intervals)]);
    this.#announced = events;
  }

  handle(event: Event): void {
    this.#loadedEvents().handle(event, this.logger);
  }

  #loadedEvents(): HookEvents {
    this.#events ??= new (require('./hook-events.js').HookEvents as typeof HookEvents)(
      this.#native,
      this.#owner,
      this.#collations(),
    );
    return this.#events;
  }
}
