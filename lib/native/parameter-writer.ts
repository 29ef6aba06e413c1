import { typeError, withSql } from '../errors.js';
import { bytesOf } from './bytes.js';
import { CArray } from './carray.js';
import type { Parameters } from './parameters.js';
import type { ValueWriter } from './value-writer.js';
import { parameterError, Refusal, type ValueRules } from './values.js';

interface Subject {
  readonly sql: string;
  readonly parameters: Parameters;
}

function writeOther(
  writer: ValueWriter,
  value: unknown,
  refusal: Refusal,
  label: string,
  sql: string,
): void {
  if (!CArray.is(value)) throw withSql(parameterError(refusal, value, label), sql);
  // Anything else would read it as NULL.
  if (!/carray/i.test(sql)) {
    const message = `Parameter ${label} is an array, which SQL can read only as carray(?)`;
    throw withSql(typeError('FORKLITE_INVALID_VALUE', message), sql);
  }
  writer.array(CArray.packed(value));
}

/** Writes the values that `Parameters.collect` has returned, and throws if one is refused. */
export function writeParameters(
  writer: ValueWriter,
  values: readonly unknown[],
  rules: ValueRules,
  subject: Subject,
): void {
  for (let i = 0; i < values.length; i++) {
    const refusal = writer.value(values[i], rules);
    if (refusal !== Refusal.None) {
      writeOther(writer, values[i], refusal, subject.parameters.label(i), subject.sql);
    }
  }
}

/** For values that are written later: changes to a buffer among them then have no effect. */
export function snapshotOf(values: readonly unknown[]): readonly unknown[] {
  if (!values.some(ArrayBuffer.isView)) return values;
  return values.map((value) =>
    ArrayBuffer.isView(value) ? new Uint8Array(bytesOf(value)) : value,
  );
}
