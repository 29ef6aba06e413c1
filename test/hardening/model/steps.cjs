// The steps of a random program, as plain data. `Model` and `Driver` have a method for each.
const fc = require('fast-check');

// Most steps go to one connection and one iterator, so that they get to interfere.
const slot = fc.constantFrom(0, 0, 0, 0, 1, 2);
const query = fc.constantFrom('plain', 'plain', 'mapped');
const cursor = fc.constantFrom(0, 0, 0, 1);
const options = fc.record({
  readonly: fc.nat(3).map((n) => n === 3),
  reentrant: fc.nat(3).map((n) => n !== 3),
});
/** What the SQL function `f` adds, and whose multiples it refuses. */
const mapping = fc.record({ offset: fc.nat(9), refuses: fc.integer({ min: 3, max: 30 }) });

const step = (weight, name, ...fields) => ({
  weight,
  arbitrary: fc.tuple(fc.constant(name), slot, ...fields),
});

const anywhere = [
  step(2, 'open', options),
  step(1, 'close'),
  step(4, 'reopen'),
  step(1, 'state'),
  step(2, 'prepare', query),
  step(3, 'all', query),
  step(2, 'total'),
  step(4, 'iterate', query, cursor),
  step(12, 'next', cursor, fc.integer({ min: 1, max: 8 })),
  step(2, 'leave', cursor),
  step(3, 'register', mapping),
  step(5, 'insert', fc.integer({ min: 1, max: 6 })),
  step(2, 'insertThroughFunction'),
  step(5, 'remove', fc.nat(12)),
  step(2, 'begin'),
  step(3, 'commit'),
  step(2, 'rollBack'),
  step(3, 'transaction', fc.boolean()),
];

/** An iterator that gets far enough to read ahead, a write under it, and more of its rows. */
const overtaken = fc
  .tuple(slot, fc.integer({ min: 5, max: 9 }), fc.nat(12))
  .map(([at, rows, gone]) => [
    ['iterate', at, 'plain', 0],
    ['next', at, 0, rows],
    ['remove', at, gone],
    ['next', at, 0, 4],
  ]);

function sequence(maxLength, ...more) {
  const single = fc.oneof(...anywhere, ...more).map((each) => [each]);
  const phrase = fc.oneof({ weight: 25, arbitrary: single }, { weight: 1, arbitrary: overtaken });
  return fc.array(phrase, { maxLength, size: 'max' }).map((phrases) => phrases.flat());
}

/** A fork, perhaps inside a SQL function, with the steps of the child. */
const fork = (steps) => step(1, 'fork', fc.boolean(), steps);

// Finalizers need the event loop, so only the first process can abandon a connection to them.
const collect = step(1, 'collect');
const child = sequence(25, collect, fork(sequence(10)));

exports.programs = fc.record({
  wal: fc.boolean(),
  connections: fc.tuple(options, options, options),
  steps: sequence(120, collect, fork(child), step(1, 'abandon', options)),
});
