import { rangeError, SqliteError, typeError, withSql } from '../errors.js';
import { resultCodeName } from '../result-codes.js';
import type { Addon, Dispatch, RequestName } from './addon.js';
import type { Companion } from './format.js';
import { type Event, EventHead, Reply } from './protocol.js';
import { ValueReader } from './value-reader.js';
import { ValueWriter } from './value-writer.js';
import type { ValueRules } from './values.js';

const OWN_FRAMES = 8;

const reader = new ValueReader();
const writer = new ValueWriter();

/** Reads a callback's message, runs user code, and then writes the answer. */
export interface EventHandler {
  handle(event: Event, subject: number): void;
}

/** What a reply says went wrong, kept as data until the reply has been read to its end. */
export type Failure = { thrown: unknown } | { code: string; message: string; offset: number };

/** A field of a request, as opposed to a user's value. */
export type Field = number | bigint | boolean | string | Uint8Array;

/** The error for a failure. A callback's exception comes out as the very same object. */
export function errorOf(failure: Failure, sql: string | undefined): unknown {
  if ('thrown' in failure) return failure.thrown;
  const { code, message, offset } = failure;
  if (code === 'FORKLITE_NO_STATEMENT' || code === 'FORKLITE_MANY_STATEMENTS') {
    return withSql(rangeError(code, message), sql);
  }
  if (code === 'FORKLITE_BUSY') return withSql(typeError(code, message), sql);
  // Our own frames would use up most of the ten that a stack trace shows by default.
  const { stackTraceLimit } = Error;
  if (stackTraceLimit > 0) Reflect.set(Error, 'stackTraceLimit', stackTraceLimit + OWN_FRAMES);
  const error = withSql(new SqliteError(message, code), sql);
  Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  if (offset >= 0) error.offset = offset;
  return error;
}

/** Exchanges messages with one connection in the engine. It knows nothing of what they mean. */
export class NativeConnection {
  readonly addon: Addon;
  readonly reader: ValueReader = reader;
  readonly pid: number;
  /** The engine closes the connection when this is collected. */
  readonly keeper: object;
  readonly #id: number;

  handler: EventHandler | undefined = undefined;
  /** Called when the engine says that this connection is another process's. */
  onForeign: (() => void) | undefined = undefined;
  /** True once it is closed or known to be another process's. It then needs no cleaning up. */
  gone = false;
  /** How many of this connection's callbacks are on the stack. */
  callbackDepth = 0;
  /** Advances whenever compiling the same SQL again might give another result. */
  schemaVersion = 0;

  constructor(
    addon: Addon,
    readonly rules: ValueRules,
    predecessor?: NativeConnection,
  ) {
    this.addon = addon;
    ({
      id: this.#id,
      pid: this.pid,
      keeper: this.keeper,
    } = addon.addConnection(predecessor === undefined ? undefined : predecessor.#id));
  }

  /**
   * The one door through which the engine calls JavaScript. It goes along with each request, so the
   * engine holds no reference that could keep the connection from being collected.
   */
  readonly dispatch: Dispatch = (companion) => {
    const head = reader.begin(companion);
    this.callbackDepth++;
    try {
      this.handler?.handle(head & EventHead.Mask, head >> EventHead.Bits);
    } finally {
      this.callbackDepth--;
    }
    return writer.finish();
  };

  get writable(): boolean {
    return this.addon.isWritable(this.#id);
  }

  discardedError(): SqliteError {
    const remedy = this.writable
      ? 'so the connection was discarded here. Call db.reopen(), or open a new one'
      : 'so what was under way on the connection cannot go on here. Start it again';
    return new SqliteError(
      `This process was forked from process ${this.pid}, ${remedy}`,
      'FORKLITE_DISCARDED',
    );
  }

  /** Starts a request. */
  request(): ValueWriter {
    return writer.begin(this.#id);
  }

  /** Starts the answer to a callback. User code must not run after this. */
  answer(): ValueWriter {
    return writer.begin(0);
  }

  /** Starts on a reply and returns its flags. The next int32 is the argument for `failureAt`. */
  receive(companion: Companion): number {
    const flags = reader.begin(companion);
    if (flags & Reply.SchemaChanged) this.schemaVersion++;
    if (flags & Reply.NotOwned) {
      this.onForeign?.();
      throw this.discardedError();
    }
    return flags;
  }

  /** Reads the failure that ends a reply, and leaves the reader where it was. */
  failureAt(position: number, flags: number): Failure {
    const resume = reader.position;
    reader.seek(position);
    const failure =
      flags & Reply.Threw
        ? { thrown: reader.value() }
        : { code: resultCodeName(reader.int32()), message: reader.text(), offset: reader.int32() };
    reader.seek(resume);
    return failure;
  }

  /** Starts on a reply, and throws if it reports a failure. */
  expect(companion: Companion, sql?: string): ValueReader {
    const flags = this.receive(companion);
    const position = reader.int32();
    if (position !== 0) throw errorOf(this.failureAt(position, flags), sql);
    return reader;
  }

  /**
   * Makes a whole request. Hot paths call the addon themselves instead, because V8 enters native
   * code faster from a call site that has a single target.
   */
  call(name: RequestName, fields: readonly Field[] = [], sql?: string): ValueReader {
    this.request();
    for (const field of fields) {
      if (typeof field === 'number') writer.int32(field);
      else if (typeof field === 'boolean') writer.flag(field);
      else if (typeof field === 'string') writer.text(field);
      else if (typeof field === 'bigint') writer.value(field, this.rules);
      else writer.blob(field);
    }
    return this.expect(this.addon[name](this.dispatch, writer.finish()), sql);
  }

  exec(script: string): void {
    this.expect(this.addon.exec(this.dispatch, this.request().text(script).finish()), script);
  }

  get inTransaction(): boolean {
    return this.expect(this.addon.inTransaction(this.dispatch, this.request().finish())).flag();
  }
}
