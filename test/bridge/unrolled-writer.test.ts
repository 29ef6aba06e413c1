import { createRequire } from 'node:module';
import fc from 'fast-check';
import { carray } from 'forklite';
import { expect, test } from 'vitest';
import { thrownBy } from '../support/observe';
import { runProgram } from '../support/programs';
import { opened } from '../support/scratch';

const require = createRequire(import.meta.url);
const { memory } = require('../../dist/bridge/format.js');
const { unrolledWriter } = require('../../dist/bridge/unrolled-writer.js');
const { ValueWriter } = require('../../dist/bridge/value-writer.js');

/** More than it takes for a writer to be generated. */
const MANY_CALLS = 1000;

const edges = [0, -0, 2 ** 31, -(2 ** 31), 2 ** 53, Number.NaN, Number.POSITIVE_INFINITY];
const text = fc
  .tuple(fc.constantFrom(0, 7, 8, 9, 2047, 2048), fc.constantFrom('', 'a', '日', '\ud800'))
  .map(([length, end]) => 'x'.repeat(length) + end);
const value = fc.oneof(
  fc.constantFrom(null, undefined, true, {}, 2n ** 63n),
  fc.constantFrom(...edges, ...edges.map((edge) => edge - 1)),
  fc.integer(),
  fc.maxSafeInteger(),
  fc.double(),
  fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  text,
  fc.constantFrom(0, 5, 5000).map((size) => Buffer.alloc(size, 7)),
);
const rules = fc.record({
  wholeAsInteger: fc.boolean(),
  booleans: fc.boolean(),
  strictText: fc.boolean(),
});

function messageOf(write) {
  const bytes = Buffer.from(memory, 0, 4096).fill(0);
  const writer = new ValueWriter().begin(1).int32(2);
  const written = write(writer);
  return { written, sideData: writer.finish(), bytes: bytes.toString('hex') };
}

test('an unrolled writer makes the same message as a loop, and stops at the same value', () => {
  fc.assert(
    fc.property(fc.array(value, { minLength: 1, maxLength: 8 }), rules, (values, rules) => {
      const looped = messageOf((writer) => {
        const refused = values.findIndex((each) => writer.value(each, rules) !== 0);
        return refused < 0 ? values.length : refused;
      });
      const write = unrolledWriter(values.length);
      expect(messageOf((writer) => write(writer, values, rules))).toEqual(looped);
    }),
    { numRuns: 2000 },
  );
});

test('a statement that has run many times still takes arrays, and names what it refuses', () => {
  const statement = opened().prepare('select ?, (select sum(value) from carray(?)), ?').raw();
  for (let i = 0; i < MANY_CALLS; i++) {
    expect(statement.get('some longer text', carray([i, 1]), 0.5)).toEqual([
      'some longer text',
      i + 1,
      0.5,
    ]);
  }
  expect(thrownBy(() => statement.get(1, carray([]), Symbol())).message).toContain('parameter 3');
});

test('values are still written where code cannot be generated', () => {
  const { stdout } = runProgram(
    ({ open }, calls) => {
      const statement = open(':memory:').prepare('select :a + :b').pluck();
      let sum = 0;
      for (let a = 0; a < calls; a++) sum += statement.get({ a, b: 0.5 });
      console.log(sum);
    },
    [MANY_CALLS],
    ['--disallow-code-generation-from-strings'],
  );
  expect(Number(stdout)).toBe(MANY_CALLS ** 2 / 2);
});
