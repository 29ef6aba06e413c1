import { typeError, withSql } from '../errors.js';
import { bytesOf } from './bytes.js';
import { CArray } from './carray.js';
import type { Parameters } from './parameters.js';
import { type UnrolledWriter, unrolledWriter } from './unrolled-writer.js';
import type { ValueWriter } from './value-writer.js';
import { parameterError, Refusal, type ValueRules } from './values.js';

interface Subject {
  readonly sql: string;
  readonly parameters: Parameters;
}

/** Generating a writer costs about as much as it saves on this many calls. */
const CALLS_BEFORE_GENERATING = 256;
/** Bounds the generated code, of which there is some for each number of values. */
const MAX_UNROLLED = 64;

/** By the number of values. */
const unrolled: (UnrolledWriter | undefined)[] = new Array(MAX_UNROLLED + 1).fill(undefined);
const calls = new Int32Array(MAX_UNROLLED + 1);

/** Stands in for a writer that has not been generated, and counts towards that. */
const writeNothingYet: UnrolledWriter = (_, { length }) => {
  if (length <= MAX_UNROLLED && ++calls[length] === CALLS_BEFORE_GENERATING) {
    unrolled[length] = unrolledWriter(length);
  }
  return 0;
};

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

function writeEach(
  writer: ValueWriter,
  values: readonly unknown[],
  start: number,
  rules: ValueRules,
  subject: Subject,
): void {
  for (let i = start; i < values.length; i++) {
    const refusal = writer.value(values[i], rules);
    if (refusal !== Refusal.None) {
      writeOther(writer, values[i], refusal, subject.parameters.label(i), subject.sql);
    }
  }
}

/** Writes the values that `Parameters.collect` has returned, and throws if one is refused. */
export function writeParameters(
  writer: ValueWriter,
  values: readonly unknown[],
  rules: ValueRules,
  subject: Subject,
): void {
  const count = values.length;
  if (count === 0) return;
  const written = (unrolled[count] ?? writeNothingYet)(writer, values, rules);
  if (written !== count) writeEach(writer, values, written, rules, subject);
}

/** For values that are written later: changes to a buffer among them then have no effect. */
export function snapshotOf(values: readonly unknown[]): readonly unknown[] {
  if (!values.some(ArrayBuffer.isView)) return values;
  return values.map((value) =>
    ArrayBuffer.isView(value) ? new Uint8Array(bytesOf(value)) : value,
  );
}
