import type { EventHandler, NativeConnection } from '../native/native-connection.js';
import { Event } from '../native/protocol.js';
import { Aggregates } from './aggregate.js';
import type { ReadingDefaults } from './declaration.js';
import { Functions } from './function.js';
import { Tables } from './table.js';

/** Receives the SQL of each statement as it starts, with its parameters written out. */
export type Logger = (sql: string) => void;

/** Routes each of the engine's events to the user's code. */
export class Callbacks implements EventHandler {
  readonly functions: Functions;
  readonly aggregates: Aggregates;
  readonly tables: Tables;
  /** True during a callback in which SQLite could not bear another use of the connection. */
  exclusive = false;
  logger: Logger | undefined = undefined;

  readonly #native: NativeConnection;

  constructor(native: NativeConnection, defaults: ReadingDefaults) {
    this.#native = native;
    this.functions = new Functions(native);
    this.aggregates = new Aggregates(native);
    this.tables = new Tables(native, defaults);
    native.handler = this;
  }

  /** Kept small, so that V8 can inline the whole of a scalar function's call. */
  handle(event: Event, subject: number): void {
    if (event === Event.Function) this.functions.invoke(subject);
    else this.#handleOther(event, subject);
  }

  #handleOther(event: Event, subject: number): void {
    switch (event) {
      case Event.Aggregates:
        this.aggregates.drain();
        break;
      case Event.CursorNext:
        this.tables.next(subject);
        break;
      case Event.CursorFilter:
        this.tables.filter(subject);
        break;
      case Event.CursorClose:
        this.tables.close(subject);
        break;
      case Event.TableDisconnect:
        this.tables.disconnect(subject);
        break;
      case Event.TableConnect:
        // SQLite is in the middle of compiling a statement.
        this.#exclusively(() => this.tables.connect(subject));
        break;
      case Event.Log:
        // A query would be logged in turn, without end.
        this.#exclusively(() => this.#log());
        break;
      case Event.CursorRefuse:
        this.tables.refuse(subject);
    }
  }

  #log(): void {
    const { logger } = this;
    logger?.(this.#native.reader.text());
    this.#native.answer();
  }

  #exclusively(run: () => void): void {
    this.exclusive = true;
    try {
      run();
    } finally {
      this.exclusive = false;
    }
  }
}
