import type { Port } from '../bridge/port.js';
import { BusyAdvice, Event } from '../bridge/protocol.js';
import type { ValueReader } from '../bridge/value-reader.js';
import { describe, leniently } from '../bridge/values.js';
import { runAll, typeError } from '../errors.js';
import { readAccess } from './authorization.js';
import type { CallbackOwner, Logger } from './callback-owner.js';
import { type Collations, defineCollation } from './collation.js';
import type { Listener, PreupdateEvent, UpdateEvent } from './listeners.js';
import { readOperation } from './operation.js';
import { synchronous } from './synchronous.js';

/** SQLITE_OK, SQLITE_DENY and SQLITE_IGNORE. */
const enum Authorization {
  Allow,
  Deny,
  Ignore,
}

function readUpdate(reader: ValueReader): UpdateEvent {
  return {
    operation: readOperation(reader),
    database: reader.value() as string,
    table: reader.value() as string,
    rowid: reader.value() as number | bigint,
  };
}

function readPreupdate(reader: ValueReader): PreupdateEvent {
  const { operation, database, table, rowid } = readUpdate(reader);
  const newRowid = reader.value() as number | bigint;
  return {
    operation,
    database,
    table,
    oldRowid: operation === 'insert' ? undefined : rowid,
    newRowid: operation === 'delete' ? undefined : newRowid,
    depth: reader.int32(),
    oldRow: reader.sparseRow(),
    newRow: reader.sparseRow(),
  } as PreupdateEvent;
}

function call({ callback, source }: Listener, ...event: [event?: unknown]): unknown {
  return synchronous(callback(...event), source);
}

/** Turns the events of native/engine/extend/hooks.h into calls of listeners, and combines their answers. */
export class HookEvents {
  readonly #native: Port;
  readonly #owner: CallbackOwner;
  readonly #collations: Collations;

  constructor(native: Port, owner: CallbackOwner, collations: Collations) {
    this.#native = native;
    this.#owner = owner;
    this.#collations = collations;
  }

  handle(event: Event, logger: Logger | undefined): void {
    const native = this.#native;
    const { reader } = native;
    reader.reading = leniently(this.#owner.readingFor(undefined));
    switch (event) {
      case Event.Authorize:
        return this.#authorize();
      case Event.Busy:
        return this.#advise();
      case Event.Progress:
        return this.#reportProgress();
      case Event.CollationNeeded:
        return this.#findCollation();
      case Event.Trace:
        this.#trace(logger);
        break;
      case Event.Update:
        this.#ask(event, readUpdate(reader));
        break;
      case Event.Preupdate:
        this.#ask(event, readPreupdate(reader));
        break;
      case Event.Commit:
        this.#ask(event);
        break;
      case Event.Rollback:
        this.#tell(event);
        break;
      case Event.Wal:
        this.#tell(event, { database: reader.text(), pages: reader.int32() });
        break;
      case Event.Profile:
        this.#tell(event, { sql: reader.text(), milliseconds: reader.value() });
    }
    native.answer();
  }

  /** Each is looked at only when its turn comes, since an earlier one may stop it. */
  *#listenersOf(event: Event): Generator<Listener> {
    for (const listener of this.#owner.listeners.of(event)) {
      if (!listener.stopped) yield listener;
    }
  }

  /** Returns the listeners' results. The first exception ends the round. */
  #ask(event: Event, ...details: [details?: unknown]): unknown[] {
    const results: unknown[] = [];
    for (const listener of this.#owner.listeners.of(event)) {
      if (!listener.stopped) results.push(call(listener, ...details));
    }
    return results;
  }

  /** For what has happened already. Every listener hears of it, and the first exception follows. */
  #tell(event: Event, ...details: [details?: unknown]): void {
    const listeners = this.#owner.listeners.of(event);
    runAll(listeners.map((listener) => () => listener.stopped || call(listener, ...details)));
  }

  #trace(logger: Logger | undefined): void {
    const { reader } = this.#native;
    const event = { sql: reader.text(), expandedSql: reader.text() };
    logger?.(event.expandedSql);
    this.#ask(Event.Trace, event);
  }

  #authorize(): void {
    const verdicts = this.#ask(Event.Authorize, Object.freeze(readAccess(this.#native.reader)));
    for (const verdict of verdicts) {
      if (verdict === 'allow' || verdict === 'ignore' || verdict === 'deny') continue;
      const what = typeof verdict === 'object' ? describe(verdict) : String(verdict);
      throw typeError(
        'FORKLITE_INVALID_VALUE',
        `The "authorize" listener has to return 'allow', 'ignore' or 'deny', and it returned ${what}`,
      );
    }
    const otherwise = verdicts.includes('ignore') ? Authorization.Ignore : Authorization.Allow;
    this.#native.answer().int32(verdicts.includes('deny') ? Authorization.Deny : otherwise);
  }

  #advise(): void {
    const { reader } = this.#native;
    const results = this.#ask(Event.Busy, {
      retries: reader.int32(),
      milliseconds: reader.value(),
    });
    const otherwise = results.includes(true) ? BusyAdvice.KeepWaiting : BusyAdvice.None;
    this.#native.answer().int32(results.includes(false) ? BusyAdvice.GiveUp : otherwise);
  }

  #reportProgress(): void {
    const instructions = this.#native.reader.value() as number;
    let goesOn = true;
    for (const listener of this.#listenersOf(Event.Progress)) {
      listener.pending += instructions;
      if (listener.pending < listener.interval) continue;
      listener.pending = 0;
      if (call(listener) === false) goesOn = false;
    }
    this.#native.answer().flag(goesOn);
  }

  #findCollation(): void {
    const name = this.#native.reader.text();
    if (this.#collations.has(name)) return this.#collations.supply(undefined);
    let found: unknown;
    for (const listener of this.#listenersOf(Event.CollationNeeded)) found ??= call(listener, name);
    this.#collations.supply(
      found === undefined || found === null ? undefined : defineCollation(name, found),
    );
  }
}
