import type { RequestName } from './addon.js';
import type { Event } from './protocol.js';
import { ValueReader } from './value-reader.js';
import { ValueWriter } from './value-writer.js';
import type { ValueRules } from './values.js';

/** There is one value buffer, and so one of each of these. */
export const reader: ValueReader = new ValueReader();
export const writer: ValueWriter = new ValueWriter();

/** A field of a request, as opposed to a user's value. */
export type Field = number | bigint | boolean | string | Uint8Array;

/** Reads a callback's message, runs user code, and then writes the answer. */
export interface EventHandler {
  /** @param text The only argument of a function, if that has been taken out of the message. */
  handle(event: Event, subject: number, text?: string): void;
}

/** A connection in the engine as its callbacks see it, whichever thread it is on. */
export interface Port {
  readonly reader: ValueReader;
  readonly rules: ValueRules;
  handler: EventHandler | undefined;
  /** Starts the answer to a callback. User code must not run after this. */
  answer(): ValueWriter;
  /** Only a connection on a thread has this. It calls `write` to answer once the promise is fulfilled. */
  answerLater?(promise: PromiseLike<unknown>, write: (value: unknown) => void): void;
  /** Makes a request whose reply does not matter, except for a failure. */
  call(name: RequestName, fields?: readonly Field[]): unknown;
}

export function writeFields(fields: readonly Field[], rules: ValueRules): void {
  for (const field of fields) {
    if (typeof field === 'number') writer.int32(field);
    else if (typeof field === 'boolean') writer.flag(field);
    else if (typeof field === 'string') writer.text(field);
    else if (typeof field === 'bigint') writer.value(field, rules);
    else writer.blob(field);
  }
}
