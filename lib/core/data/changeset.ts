import { Buffer } from 'node:buffer';
import { expectBytes } from '../../bridge/bytes.js';
import { detachedConnection } from '../../bridge/library.js';
import type { ValueReader } from '../../bridge/value-reader.js';
import type { Reading } from '../../bridge/values.js';
import { invalidArgument } from '../../errors.js';
import { type RowChange, readOperation } from '../../extend/operation.js';

/** The change to one row. In an update, a column that stays as it was has no value in either row. */
export type Change = RowChange & {
  /** The name of the table that has the row. */
  readonly table: string;
  /** Whether a trigger or a foreign key action made the change. */
  readonly indirect: boolean;
  /** Where in a row the columns of the primary key are. */
  readonly keyColumns: readonly number[];
};

/** Integers are exact, and malformed text is repaired. */
const EXACT = 0 as Reading;

/** Each request takes no more, which keeps it within the value buffer. */
const PARTS_AT_ONCE = 10_000;

/** @param places For each column, its place in the key from 1 on, or 0. */
const keyColumnsOf = (places: Buffer) =>
  [...places.keys()].filter((column) => places[column] > 0).sort((a, b) => places[a] - places[b]);

export function readChange(reader: ValueReader): Change {
  return {
    operation: readOperation(reader),
    table: reader.text(),
    indirect: reader.flag(),
    keyColumns: keyColumnsOf(reader.value() as Buffer),
    oldRow: reader.sparseRow(),
    newRow: reader.sparseRow(),
  } as Change;
}

/** @param onePerTable Whether to check the other changes without reading them out. */
export function* changesIn(changeset: Uint8Array, onePerTable: boolean): Generator<Change, void> {
  const native = detachedConnection();
  const id = native.call('startChangeset', [changeset]).int32();
  try {
    for (let first = true; ; first = false) {
      const reply = native.call('nextChange', [id, onePerTable && !first]);
      if (reply.atEnd) return;
      reply.reading = EXACT;
      yield readChange(reply);
    }
  } finally {
    native.call('endChangeset', [id]);
  }
}

/**
 * Yields the changes in a changeset or a patchset, one for each row.
 * @example
 * for (const { operation, table } of iterateChangeset(changeset)) console.log(operation, table);
 */
export function iterateChangeset(changeset: ArrayBufferView): Generator<Change, void> {
  return changesIn(expectBytes(changeset, 'the changeset'), false);
}

/** Throws if it is damaged. SQLite's other functions check less than its reader does. */
function checked(changeset: unknown): Uint8Array {
  const bytes = expectBytes(changeset, 'the changeset');
  Array.from(changesIn(bytes, true));
  return bytes;
}

/**
 * Returns a changeset that undoes the given one. A patchset cannot be inverted.
 * @example
 * db.applyChangeset(invertChangeset(changeset));
 */
export function invertChangeset(changeset: ArrayBufferView): Buffer {
  const bytes = checked(changeset);
  if (String.fromCharCode(bytes[0]) === 'P') {
    throw invalidArgument('A patchset cannot be inverted, because it lacks the old values');
  }
  return detachedConnection().call('invertChangeset', [bytes]).value() as Buffer;
}

/** Returns one changeset that has the effect of applying the given ones in order. */
export function concatChangesets(changesets: Iterable<ArrayBufferView>): Buffer {
  if (ArrayBuffer.isView(changesets) || typeof changesets?.[Symbol.iterator] !== 'function') {
    throw invalidArgument('Expected first argument to be an array of changesets');
  }
  const parts = Array.from(changesets, checked);
  const native = detachedConnection();
  let joined: Buffer = Buffer.alloc(0);
  for (let at = 0; at < parts.length; at += PARTS_AT_ONCE) {
    const fields = [joined, ...parts.slice(at, at + PARTS_AT_ONCE)];
    joined = native.call('concatChangesets', fields).value() as Buffer;
  }
  return joined;
}
