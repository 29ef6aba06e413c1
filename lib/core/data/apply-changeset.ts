import { booleanOption, expectKnownOptions, functionOption } from '../../arguments.js';
import { expectBytes } from '../../bridge/bytes.js';
import { RowMode } from '../../bridge/row-shape.js';
import type { ValueReader } from '../../bridge/value-reader.js';
import { describe, leniently, Reading, type SparseRow } from '../../bridge/values.js';
import { SqliteError, typeError } from '../../errors.js';
import { quoteIdentifier } from '../../sql/identifier.js';
import type { Connection } from '../connection.js';
import { withCompiled } from '../execute.js';
import type { TransactionMode } from '../options.js';
import { runInTransaction } from '../run-in-transaction.js';
import { type Change, changesIn, readChange } from './changeset.js';

/** A change of a changeset that does not fit the database, as `onConflict` gets it. */
export type Conflict =
  | {
      /**
       * `'data'` if the row has other values than the change expects, or `'duplicate'` if an
       * inserted row exists already.
       */
      readonly kind: 'data' | 'duplicate';
      /** The change that could not be applied. */
      readonly change: Change;
      /** The row that is in the database. */
      readonly currentRow: SparseRow;
    }
  | {
      /**
       * `'notFound'` if the row to update or delete does not exist, or `'constraint'` if the change
       * would violate a constraint.
       */
      readonly kind: 'notFound' | 'constraint';
      /** The change that could not be applied. */
      readonly change: Change;
    }
  | {
      /**
       * `'foreignKey'` if all the changes have been made, and they leave a foreign key violated.
       */
      readonly kind: 'foreignKey';
    };

/**
 * The answer to a conflict: `'omit'` skips the change, `'replace'` makes it anyway, and `'abort'`
 * undoes the whole changeset.
 */
export type Resolution = 'omit' | 'replace' | 'abort';

/** Options for `db.applyChangeset`. */
export interface ApplyOptions {
  /** Decides each conflict. Without it, the first one undoes everything and is thrown. */
  onConflict?: (conflict: Conflict) => Resolution;
  /** Says whether to apply the changes to a table. */
  filter?: (table: string) => boolean;
  /** Carry out `ON DELETE CASCADE` and its like, whose effects a changeset normally holds already. */
  foreignKeyActions?: boolean;
}

/** By their SQLITE_CHANGESET_ numbers, the kinds from 1 on. */
export const KINDS = ['data', 'notFound', 'duplicate', 'constraint', 'foreignKey'] as const;
export const RESOLUTIONS: readonly Resolution[] = ['omit', 'replace', 'abort'];

const REASONS: Record<Conflict['kind'], string> = {
  data: 'the row has other values than it expects',
  notFound: 'the row does not exist',
  duplicate: 'a row with that primary key exists',
  constraint: 'it would violate a constraint',
  foreignKey: 'it would violate a foreign key',
};

function readConflict(reader: ValueReader): Conflict {
  const kind = KINDS[reader.int32() - 1];
  if (kind === 'foreignKey') return { kind };
  const change = readChange(reader);
  if (kind === 'notFound' || kind === 'constraint') return { kind, change };
  return { kind, change, currentRow: reader.sparseRow() as SparseRow };
}

function refuse(conflict: Conflict): never {
  const where =
    'change' in conflict ? `${conflict.change.operation} in "${conflict.change.table}": ` : '';
  throw new SqliteError(
    `The changeset was not applied, because of a conflict (${where}${REASONS[conflict.kind]}). ` +
      'Resolve conflicts with the "onConflict" option',
    'SQLITE_ABORT',
  );
}

function numberOf(resolution: unknown, { kind }: Conflict): number {
  const mayReplace = kind === 'data' || kind === 'duplicate';
  const number = RESOLUTIONS.indexOf(resolution as Resolution);
  if (number >= 0 && (mayReplace || resolution !== 'replace')) return number;
  const choices = mayReplace ? "'omit', 'replace' or 'abort'" : "'omit' or 'abort'";
  const what = typeof resolution === 'string' ? `'${resolution}'` : describe(resolution);
  throw typeError(
    'FORKLITE_INVALID_VALUE',
    `For a conflict of kind '${kind}', onConflict has to return ${choices}, and it returned ${what}`,
  );
}

function isIncluded(answer: unknown): boolean {
  if (typeof answer === 'boolean') return answer;
  const message = `The "filter" option has to return a boolean, and it returned ${describe(answer)}`;
  throw typeError('FORKLITE_INVALID_VALUE', message);
}

/** SQLite would pass over such a table without a word, and so lose its changes. */
export function mismatchOf(
  connection: Connection,
  { table, keyColumns, oldRow, newRow }: Change,
): string | undefined {
  if (table === 'sqlite_stat1') return undefined;
  const format = { mode: RowMode.Flat, reading: Reading.RoundsIntegers };
  const columns = withCompiled(
    connection,
    `PRAGMA main.table_xinfo(${quoteIdentifier(table)})`,
    (compiled) => compiled.all([], format),
  ) as { pk: number; hidden: number }[];
  const key = columns.filter(({ hidden }) => hidden === 0).map(({ pk }) => pk);
  // A table without a primary key goes by its rowid, as a column before the others.
  if (key.length > 0 && !key.some(Boolean)) key.unshift(1);

  if (key.length === 0) return 'does not exist';
  if (key.length < (oldRow ?? newRow).length) return 'has too few columns';
  const hasSameKey = key.every((place, i) => place === keyColumns.indexOf(i) + 1);
  return hasSameKey ? undefined : 'has another primary key';
}

function requireMatchingTable(connection: Connection, sample: Change): void {
  const problem = mismatchOf(connection, sample);
  if (problem === undefined) return;
  throw new SqliteError(
    `The changeset was not applied, because table "${sample.table}" ${problem}. ` +
      'To leave that table out, use the "filter" option',
    'SQLITE_SCHEMA',
  );
}

export function applyChangeset(
  connection: Connection,
  changeset: ArrayBufferView,
  given: ApplyOptions | undefined,
  mode: TransactionMode = 'immediate',
): boolean {
  // A copy, so that no callback can change it once it has been checked.
  const bytes = new Uint8Array(expectBytes(changeset, 'the changeset'));
  const options = expectKnownOptions(given, 'second', [
    'onConflict',
    'filter',
    'foreignKeyActions',
  ]);
  const cascades = booleanOption(options, 'foreignKeyActions');
  const resolve = functionOption(options, 'onConflict') ?? refuse;
  const filter = functionOption(options, 'filter') ?? (() => true);
  connection.requireIdle();
  const samples = [...changesIn(bytes, true)];
  const tables = [...new Set(samples.map(({ table }) => table))];
  const leftOut = tables.filter((table) => !isIncluded(filter(table)));
  if (leftOut.length > 10_000)
    throw typeError('FORKLITE_MISUSE', 'The changeset has too many tables');

  return runInTransaction(connection, mode, () => {
    for (const sample of samples) {
      if (!leftOut.includes(sample.table)) requireMatchingTable(connection, sample);
    }
    connection.requireIdle();
    const { native, callbacks } = connection.link;
    callbacks.onConflict = () => {
      native.reader.reading = leniently(connection.reading);
      const conflict = readConflict(native.reader);
      const resolution = numberOf(resolve(conflict), conflict);
      native.answer().int32(resolution);
    };
    try {
      return native.call('applyChangeset', [bytes, cascades, ...leftOut]).flag();
    } finally {
      callbacks.onConflict = undefined;
    }
  });
}
