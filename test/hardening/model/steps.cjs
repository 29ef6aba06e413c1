// The steps of a random program, as plain data. `Model` and `Driver` have a method for each.
const fc = require('fast-check');

const slot = fc.nat(2);
const query = fc.constantFrom('plain', 'mapped');
const cursor = fc.nat(1);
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
  step(6, 'iterate', query, cursor),
  step(12, 'next', cursor, fc.integer({ min: 1, max: 8 })),
  step(4, 'leave', cursor),
  step(3, 'register', mapping),
  step(5, 'insert', fc.integer({ min: 1, max: 6 })),
  step(2, 'insertThroughFunction'),
  step(2, 'remove', fc.nat(20)),
  step(2, 'begin'),
  step(3, 'commit'),
  step(2, 'rollBack'),
  step(3, 'transaction', fc.boolean()),
];

const sequence = (maxLength, ...more) =>
  fc.array(fc.oneof(...anywhere, ...more), { maxLength, size: 'max' });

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
