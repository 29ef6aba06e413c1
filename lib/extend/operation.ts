import type { ValueReader } from '../bridge/value-reader.js';
import type { SparseRow } from '../bridge/values.js';

/** What happens to a row. */
export type Operation = 'insert' | 'update' | 'delete';

/** The row before and after. */
export type RowChange =
  | { readonly operation: 'insert'; readonly oldRow: undefined; readonly newRow: SparseRow }
  | { readonly operation: 'update'; readonly oldRow: SparseRow; readonly newRow: SparseRow }
  | { readonly operation: 'delete'; readonly oldRow: SparseRow; readonly newRow: undefined };

const OPERATIONS: Record<number, Operation> = { 9: 'delete', 18: 'insert', 23: 'update' };

export const readOperation = (reader: ValueReader): Operation => OPERATIONS[reader.int32()];
