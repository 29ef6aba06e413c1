import type { EventEmitter } from 'node:events';
import type { DatabaseEvents } from '../../extend/listeners.js';
import { raiseUncaught } from '../../runtime/uncaught.js';
import type { Channel } from './channel.js';

type Source = readonly [event: keyof DatabaseEvents, argumentsOf: (details: never) => unknown[]];

const source = <Name extends keyof DatabaseEvents>(
  event: Name,
  argumentsOf: (details: Parameters<DatabaseEvents[Name]>[0]) => unknown[],
): Source => [event, argumentsOf];

/** For each of the original's events: ours, and the arguments that it makes. */
const SOURCES: Record<string, Source> = {
  trace: source('trace', ({ expandedSql }) => [expandedSql]),
  profile: source('profile', ({ sql, milliseconds }) => [sql, milliseconds]),
  change: source('update', ({ operation, database, table, rowid }) => [
    operation,
    database,
    table,
    rowid,
  ]),
};

export const isHookEvent = (name: unknown): name is string =>
  typeof name === 'string' && Object.hasOwn(SOURCES, name);

/** Emits a database's `trace`, `profile` and `change` events while they are switched on. */
export class HookEvents {
  readonly #stops = new Map<string, () => unknown>();

  constructor(
    readonly emitter: EventEmitter,
    readonly channel: Channel,
  ) {}

  switch(name: string, on: boolean): void {
    if (on === this.#stops.has(name)) return;
    const [event, argumentsOf] = SOURCES[name];
    const emit = (details: never) => {
      try {
        this.emitter.emit(name, ...argumentsOf(details));
      } catch (error) {
        // It is no concern of the statement's.
        raiseUncaught(error);
      }
    };
    this.#stops.get(name)?.();
    this.#stops.delete(name);
    if (on) this.#stops.set(name, this.channel.listeners.add(event, emit, undefined));
    this.channel.connection.register(({ hooks }) => hooks.announce()).catch(() => {});
  }
}
