// A connection with functions runs SQLite on a fiber, and one that also has a collation does not.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { thrownBy } from '../support/observe';
import { has, testWith } from '../support/platform';
import { runForking, runProgram } from '../support/programs';
import { opened, scratchDirectory } from '../support/scratch';

const QUERIES = [
  'select f(x), x from t',
  'select count(*) from t where f(x) is x',
  'select f(f(x), g) as a, zeroblob(20000) as b from t',
  'select last(x) from t group by id',
  'select last(x), x from t group by g',
  'select last(x), last(f(g)) from t group by g limit 2',
  'select last(x) from t where 0',
  'select last(x) over (order by id rows 1 preceding) from t',
  'insert into u select f(x) from t returning x',
  'insert into u select last(x) from t group by g',
];

/** Everything that user code and the caller see. Each call takes the next of `acts`. */
function observe(direct, values, acts, queries) {
  using db = opened({}, ':memory:');
  if (direct) db.collation('unused', () => 0);
  db.exec('create table t(id integer primary key, g, x); create table u(x); begin');
  for (const [g, x] of values) db.run('insert into t values (null, ?, ?)', g, x);
  const log = [];
  let [calls, depth] = [0, 0];
  const act = (name, value) => {
    log.push(name, value);
    const what = acts[calls++ % acts.length];
    if (what === 'throw') throw calls;
    if (what === 'pass' || depth === 2) return value;
    depth++;
    attempt(QUERIES[what]);
    depth--;
    return value;
  };
  const attempt = (query) => {
    try {
      log.push(db.all(query));
    } catch (error) {
      log.push(error.message ?? error);
    }
  };
  db.function('f', { varargs: true }, (x) => act('f', x));
  db.aggregate('last', {
    start: () => act('start', null),
    step: (_, x) => act('step', x),
    inverse: (state, _) => act('inverse', state),
    result: (state) => act('result', state),
  });
  for (const query of queries) attempt(query);
  return [log, db.all('select * from u'), db.inTransaction];
}

test('calls, values, failures and nested queries are the same with the fiber and without', () => {
  const value = fc.oneof(
    fc.integer(),
    fc.double({ noNaN: true }),
    fc.string({ maxLength: 20 }),
    fc.constantFrom(
      null,
      '',
      'é'.repeat(9),
      'a'.repeat(5000),
      'é'.repeat(9000),
      Buffer.alloc(17_000),
    ),
  );
  const act = fc.oneof(
    { weight: 20, arbitrary: fc.constant('pass') },
    { weight: 1, arbitrary: fc.constant('throw') },
    { weight: 2, arbitrary: fc.nat(7) },
  );
  fc.assert(
    fc.property(
      fc.array(fc.tuple(fc.nat(2), value), { maxLength: 4 }),
      fc.array(act, { minLength: 5, maxLength: 20 }),
      fc.array(fc.constantFrom(...QUERIES), { maxLength: 3 }),
      (...scenario) => {
        const [fiber, direct] = [false, true].map((each) => observe(each, ...scenario));
        expect(isDeepStrictEqual(fiber, direct)).toBe(true);
      },
    ),
  );
});

test("an error's stack leads from the function to the query's caller, at any call", () => {
  const db = opened().function('third', function third(n) {
    if (n === 3) throw new Error('no');
  });
  const askDatabase = () => db.all('select third(value) from generate_series(1, 5)');
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 30;
  const { stack } = thrownBy(askDatabase);
  Error.stackTraceLimit = stackTraceLimit;
  expect(stack).toMatch(/third .*askDatabase/s);
});

test('endless recursion is a RangeError, after which the same depth can be reached again', () => {
  const db = opened();
  let deepest = 0;
  db.function('down', (n, limit) => {
    deepest = n;
    return n === limit ? n : db.value('select down(?, ?)', n + 1, limit);
  });
  expect(thrownBy(() => db.value('select down(0, -1)')).name).toBe('RangeError');
  const depth = deepest >> 1;
  expect([depth > 50, db.value('select down(0, ?)', depth)]).toEqual([true, depth]);
});

testWith("V8's debugger")('a CPU profile shows the function under its caller', () => {
  const directory = scratchDirectory();
  const { status } = runProgram(
    ({ open }) => {
      const db = open(':memory:').function('slow', function slowFunction(n) {
        return JSON.stringify(Array(200).fill(n)).length;
      });
      const query =
        'select sum(slow(value) + length(randomblob(999))) from generate_series(1, 30000)';
      (function askDatabase() {
        db.get(query);
      })();
    },
    [],
    ['--cpu-prof', '--cpu-prof-interval=100', `--cpu-prof-dir=${directory}`],
  );
  const { nodes } = JSON.parse(readFileSync(join(directory, readdirSync(directory)[0]), 'utf8'));
  const below = ({ children = [] }) =>
    nodes.filter(({ id }) => children.includes(id)).flatMap((node) => [node, ...below(node)]);
  const named = (list, name) => list.filter(({ callFrame }) => callFrame.functionName === name);
  const found = named(named(nodes, 'askDatabase').flatMap(below), 'slowFunction');
  expect([status, found.length > 0]).toEqual([0, true]);
});

testWith("V8's debugger")('the debugger stops in a function, and can query from there', () => {
  const { stdout } = runProgram(({ open }) => {
    const session = new (require('node:inspector').Session)();
    const db = open(':memory:').function('twice', (n) => 2 * n);
    globalThis.db = db.function('stop', new Function('n', 'debugger; return n'));
    session.connect();
    session.post('Debugger.enable');
    session.on('Debugger.paused', ({ params: { callFrames } }) => {
      const request = { ...callFrames[0], expression: 'db.value("select twice(?)", n)' };
      session.post('Debugger.evaluateOnCallFrame', request, (_, { result }) =>
        console.log(result.value),
      );
    });
    console.log(db.value('select sum(stop(value)) from generate_series(1, 3)'));
  });
  expect(stdout.split('\n')).toEqual(['2', '4', '6', '6']);
});

// In a forked child ThreadSanitizer stops following the thread, but not its fiber.
test
  .runIf(has.fork && process.env.SANITIZER !== 'tsan')
  .each([
    'select split()',
    'select nested()',
    'select split_at_end(value) from generate_series(1, 2)',
    'select split_at_end(value) over () from generate_series(1, 2)',
  ])('a child that was forked in "%s" can use functions of its own', (query) => {
  const { ending, facts } = runForking(
    ({ open, setForkWarnings }, { attempt, finish, fork, report }, sql) => {
      setForkWarnings(false);
      const forks = [];
      const split = () => forks.push(fork());
      const db = open(':memory:')
        .function('split', split)
        .function('nested', () => db.value('select split()'))
        .aggregate('split_at_end', { step: (_, x) => x, inverse: (_, x) => x, result: split });
      const outcome = attempt(() => db.value(sql));
      const own = () =>
        open(':memory:')
          .function('f', (n) => n + 1)
          .value('select f(f(1))');
      if (forks[0].isChild) finish(() => report({ child: [outcome, own()] }));
      report({ parent: [outcome, own(), forks[0].join()] });
    },
    [query],
  );
  expect([ending, facts]).toEqual([0, { child: ['FORKLITE_DISCARDED', 3], parent: [1, 3, 0] }]);
});

testWith('/proc')('all connections of a thread share one stack, which ends in a guard', () => {
  const { stdout } = runProgram(({ open }) => {
    const stacks = () =>
      Array.from(
        require('node:fs')
          .readFileSync('/proc/self/maps', 'utf8')
          .matchAll(/-(\w+) ---p .*\n\1-(\w+) rw-p/g),
      ).filter(([, start, end]) => Math.round((`0x${end}` - `0x${start}`) / 2 ** 20) === 20).length;
    const databases = Array.from({ length: 20 }, () => open(':memory:'));
    const before = stacks();
    for (const db of databases) db.function('f', () => 1).get('select f()');
    console.log(stacks() - before);
  });
  expect(stdout).toBe('1');
});
