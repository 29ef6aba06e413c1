import type { EventHandler, Port } from '../bridge/port.js';
import { Delivery, Event } from '../bridge/protocol.js';
import type { Aggregates } from './aggregate.js';
import type { CallbackOwner } from './callback-owner.js';
import type { Collations } from './collation.js';
import type { Declaration } from './declaration.js';
import type { Functions } from './function.js';
import { Hooks } from './hooks.js';
import type { RankingFunctions } from './ranking.js';
import type { Registry } from './registry.js';
import type { Tables } from './tables.js';
import type { Tokenizers } from './tokenizer.js';

/** Routes each of the engine's events to the user's code. */
export class Callbacks implements EventHandler {
  readonly hooks: Hooks;
  /** True during a callback in which SQLite could not bear another use of the connection. */
  exclusive = false;
  /** Set while a changeset is being applied. */
  onConflict: (() => void) | undefined = undefined;
  /** Set once the connection has been used for CSV. */
  onCsv: ((question: number) => void) | undefined = undefined;

  readonly #native: Port;
  readonly #owner: CallbackOwner;
  #registry: Registry<Declaration> | undefined = undefined;
  #functions: Functions | undefined = undefined;
  #aggregates: Aggregates | undefined = undefined;
  #collations: Collations | undefined = undefined;
  #tables: Tables | undefined = undefined;
  #tokenizers: Tokenizers | undefined = undefined;
  #rankingFunctions: RankingFunctions | undefined = undefined;

  constructor(native: Port, owner: CallbackOwner) {
    this.#native = native;
    this.#owner = owner;
    this.hooks = new Hooks(native, owner, () => this.collations);
    native.handler = this;
  }

  // The code of each kind of callback is loaded at its first use.

  get functions(): Functions {
    this.#functions ??= new (require('./function.js').Functions as typeof Functions)(
      this.#native,
      this.#sharedRegistry(),
    );
    return this.#functions;
  }

  get aggregates(): Aggregates {
    this.#aggregates ??= new (require('./aggregate.js').Aggregates as typeof Aggregates)(
      this.#native,
      this.#sharedRegistry(),
    );
    return this.#aggregates;
  }

  get collations(): Collations {
    this.#collations ??= new (require('./collation.js').Collations as typeof Collations)(
      this.#native,
    );
    return this.#collations;
  }

  get tables(): Tables {
    this.#tables ??= new (require('./tables.js').Tables as typeof Tables)(
      this.#native,
      this.#owner,
    );
    return this.#tables;
  }

  get tokenizers(): Tokenizers {
    this.#tokenizers ??= new (require('./tokenizer.js').Tokenizers as typeof Tokenizers)(
      this.#native,
    );
    return this.#tokenizers;
  }

  get rankingFunctions(): RankingFunctions {
    this.#rankingFunctions ??= new (
      require('./ranking.js').RankingFunctions as typeof RankingFunctions
    )(this.#native);
    return this.#rankingFunctions;
  }

  /** After the connection has closed. */
  disconnectTables(): void {
    this.#tables?.disconnectAll();
  }

  /** Kept small, so that V8 can inline the whole of a scalar function's call. */
  handle(event: Event, subject: number, text?: string): void {
    if (event === Event.Function) this.functions.invoke(subject, text);
    else if (event === Event.CursorNext) this.tables.next(subject);
    else if (event === Event.Aggregates && subject === Delivery.WholeGroup)
      this.aggregates.runWholeGroup();
    else this.#handleOther(event, subject);
  }

  /** To SQLite an aggregate is a function, so either replaces the other. */
  #sharedRegistry(): Registry<Declaration> {
    this.#registry ??= new (require('./registry.js').Registry as typeof Registry)();
    return this.#registry;
  }

  #handleOther(event: Event, subject: number): void {
    switch (event) {
      case Event.Aggregates:
        return subject === Delivery.Run ? this.aggregates.drain() : this.aggregates.hold();
      case Event.CompilingFunction:
        return this.functions.invokeCompiling(subject);
      case Event.ForgetArgument:
        return this.functions.forget(subject);
      case Event.CursorFilter:
        return this.tables.filter(subject);
      case Event.CursorClose:
        return this.tables.close(subject);
      case Event.CursorRefuse:
        return this.tables.refuse(subject);
      case Event.TableWrite:
        return this.tables.write(subject);
      case Event.Conflict:
        return this.onConflict?.();
      case Event.Csv:
        return this.onCsv?.(subject);
    }
    // SQLite is in the middle of compiling, committing, waiting or using an index.
    this.exclusive = true;
    try {
      if (event === Event.Compare) this.collations.compare(subject);
      else if (event === Event.Tokenize) this.tokenizers.tokenize(subject);
      else if (event === Event.Rank) this.rankingFunctions.invoke(subject);
      else if (event <= Event.CollationNeeded) this.hooks.handle(event);
      else this.tables.manage(event, subject);
    } finally {
      this.exclusive = false;
    }
  }
}
