import type { ValueReader } from '../bridge/value-reader.js';
import type { SparseRow } from '../bridge/values.js';

/** What happens to a row. */
export type Operation = 'insert' | 'update' | 'delete';

/** A change to a row, with the row's values before and after it. */
export type RowChange =
  | {
      /** Says that the row is inserted. */
      readonly operation: 'insert';
      /** An insert has no old row. */
      readonly oldRow: undefined;
      /** The row's values after the change, in column order. */
      readonly newRow: SparseRow;
    }
  | {
      /** Says that the row is updated. */
      readonly operation: 'update';
      /** The row's values before the change, in column order. */
      readonly oldRow: SparseRow;
      /** The row's values after the change, in column order. */
      readonly newRow: SparseRow;
    }
  | {
      /** Says that the row is deleted. */
      readonly operation: 'delete';
      /** The row's values before the change, in column order. */
      readonly oldRow: SparseRow;
      /** A delete has no new row. */
      readonly newRow: undefined;
    };

const OPERATIONS: Record<number, Operation> = { 9: 'delete', 18: 'insert', 23: 'update' };

export const readOperation = (reader: ValueReader): Operation => OPERATIONS[reader.int32()];
