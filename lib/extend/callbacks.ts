import type { EventHandler, NativeConnection } from '../native/native-connection.js';
import { Event } from '../native/protocol.js';
import { Aggregates } from './aggregate.js';
import type { IntegerDefaults } from './declaration.js';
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

  readonly #native: NativeConnection;
  readonly #logger: Logger | undefined;

  constructor(native: NativeConnection, defaults: IntegerDefaults, logger: Logger | undefined) {
    this.#native = native;
    this.#logger = logger;
    this.functions = new Functions(native);
    this.aggregates = new Aggregates(native);
    this.tables = new Tables(native, defaults);
    native.handler = this;
  }

  handle(event: Event): void {
    switch (event) {
      case Event.Function:
        this.functions.invoke();
        break;
      case Event.Aggregates:
        this.aggregates.drain();
        break;
      case Event.CursorNext:
        this.tables.next();
        break;
      case Event.CursorFilter:
        this.tables.filter();
        break;
      case Event.CursorClose:
        this.tables.close();
        break;
      case Event.TableDisconnect:
        this.tables.disconnect();
        break;
      case Event.TableConnect:
        // SQLite is in the middle of compiling a statement.
        this.#exclusively(() => this.tables.connect());
        break;
      case Event.Log:
        // A query would be logged in turn, without end.
        this.#exclusively(() => this.#log());
        break;
      case Event.CursorRefuse:
        this.tables.refuse();
    }
  }

  #log(): void {
    const logger = this.#logger;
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
