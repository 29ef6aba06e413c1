import { expect, test } from 'vitest';
import { testWith } from '../support/platform';
import { runProgram, sourceOf } from '../support/programs';

/** What `main` logs in a worker, in a process of its own, since it may crash. */
function inWorker(main, resourceLimits = {}) {
  const { signal, stdout, stderr } = runProgram(
    (_, source, resourceLimits) => {
      new (require('node:worker_threads').Worker)(source, { eval: true, resourceLimits });
    },
    [sourceOf(main, []), resourceLimits],
  );
  return signal ?? stdout + stderr;
}

test('in a worker, the deepest expression is a result or a RangeError at any depth of the stack', () => {
  const outcomes = inWorker(({ open }) => {
    const db = open(':memory:');
    const sum = `select ${Array(999).fill('x').join('+')} from (select 1 as x)`;
    const seen = new Set();
    // From the end of the stack upwards, until there is room.
    const dive = () => {
      let height = 0;
      try {
        height = dive();
      } catch {}
      try {
        if (height % 50 === 0 && !seen.has(999)) seen.add(db.value(sum));
      } catch (error) {
        seen.add(error.name);
      }
      return height + 1;
    };
    dive();
    console.log([...seen].join());
  });
  expect(outcomes).toBe('RangeError,999');
});

test('a worker with a small stack runs ordinary SQL', () => {
  const query = ({ open }) => console.log(open(':memory:').value("select 'fine'"));
  expect(inWorker(query, { stackSizeMb: 0.5 })).toBe('fine');
});

testWith('a fiber').each([{}, { stackSizeMb: 0.5 }])(
  'the longest pattern can be matched in a worker with %j, also inside nested calls',
  (resourceLimits) => {
    const match = ({ open }) => {
      const db = open(':memory:');
      const like = () => db.value('select ? like ?', 'a'.repeat(25_000), '%a'.repeat(25_000));
      const first = like();
      db.function('down', (n) => (n === 0 ? like() : db.value('select down(?)', n - 1)));
      const dive = (n) => (n === 0 ? db.value('select down(20)') : dive(n - 1) + 0);
      const { stackSizeMb } = require('node:worker_threads').resourceLimits;
      console.log(first, dive(stackSizeMb < 1 ? 0 : 15_000));
    };
    expect(inWorker(match, resourceLimits)).toBe('1 1');
  },
);
