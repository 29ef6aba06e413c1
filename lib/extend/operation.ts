import type { ValueReader } from '../native/value-reader.js';

/** What happens to a row. */
export type Operation = 'insert' | 'update' | 'delete';

const OPERATIONS: Record<number, Operation> = { 9: 'delete', 18: 'insert', 23: 'update' };

export const readOperation = (reader: ValueReader): Operation => OPERATIONS[reader.int32()];
