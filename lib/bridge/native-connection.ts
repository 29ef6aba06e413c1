import { SqliteError } from '../errors.js';
import { type Addon, type Dispatch, entryOf, type RequestName } from './addon.js';
import { errorOf, failureAt } from './failure.js';
import type { SideData } from './format.js';
import * as port from './port.js';
import { EventHead, Reply } from './protocol.js';
import type { ValueReader } from './value-reader.js';
import type { ValueWriter } from './value-writer.js';
import type { ValueRules } from './values.js';

// As constants of this module, V8 compiles them into the code.
const { reader, writer, writeFields } = port;

/** Exchanges messages with one connection in the engine. It knows nothing of what they mean. */
export class NativeConnection implements port.Port {
  readonly addon: Addon;
  readonly reader: ValueReader = reader;
  readonly pid: number;
  /** The engine closes the connection when this is collected. */
  readonly keeper: object;
  readonly #id: number;

  handler: port.EventHandler | undefined = undefined;
  /** Called when the engine says that this connection is another process's. */
  onForeign: (() => void) | undefined = undefined;
  /** True once it is closed or known to be another process's. It then needs no cleaning up. */
  gone = false;
  /** How many of this connection's callbacks are on the stack. */
  callbackDepth = 0;
  /** Advances whenever compiling the same SQL again might give another result. */
  schemaVersion = 0;
  /** Set when a failure has ended a transaction. Whoever wants to know of the next one clears it. */
  rolledBack = false;
  /** Whether it has ever compiled a write with RETURNING. */
  hasReturningWrites = false;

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
  readonly dispatch: Dispatch = (first, loops) => {
    const { resume } = this.addon;
    this.callbackDepth++;
    try {
      for (let sideData: SideData | null = first; sideData !== null; ) {
        const text = reader.onlyArgument(sideData);
        const head = reader.begin(text === undefined ? sideData : undefined);
        this.handler?.handle(head & EventHead.Mask, head >> EventHead.Bits, text);
        if (loops === undefined) return writer.finish();
        sideData = resume(writer.finish());
      }
      return undefined;
    } finally {
      this.callbackDepth--;
    }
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

  answer(): ValueWriter {
    return writer.begin(0);
  }

  /** Starts on a reply and returns its flags. The next int32 is the argument for `failureAt`. */
  receive(sideData: SideData): number {
    const flags = reader.begin(sideData);
    if (flags & (Reply.SchemaChanged | Reply.RolledBack | Reply.NotOwned)) this.#takeNote(flags);
    return flags;
  }

  #takeNote(flags: number): void {
    if (flags & Reply.SchemaChanged) this.schemaVersion++;
    if (flags & Reply.RolledBack) this.rolledBack = true;
    if (flags & Reply.NotOwned) {
      this.onForeign?.();
      throw this.discardedError();
    }
  }

  /** Starts on a reply, and throws if it reports a failure. */
  expect(sideData: SideData, sql?: string): ValueReader {
    const flags = this.receive(sideData);
    const position = reader.int32();
    if (position !== 0) throw errorOf(failureAt(position, flags), sql);
    return reader;
  }

  /**
   * Makes a whole request. Hot paths call the addon themselves instead, because V8 enters native
   * code faster from a call site that has a single target.
   */
  call(name: RequestName, fields: readonly port.Field[] = [], sql?: string): ValueReader {
    const entry = entryOf(this.addon, name);
    this.request();
    writeFields(fields, this.rules);
    return this.expect(entry(this.dispatch, writer.finish()), sql);
  }

  exec(script: string): void {
    this.expect(this.addon.exec(this.dispatch, this.request().text(script).finish()), script);
  }

  get inTransaction(): boolean {
    return this.expect(this.addon.inTransaction(this.dispatch, this.request().finish())).flag();
  }
}
