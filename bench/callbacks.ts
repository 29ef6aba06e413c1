// What one call of JavaScript costs, of each kind. No peer has collations, tokenizers or a pool with
// functions, so the unit of comparison is a call of node:sqlite's or better-sqlite3's scalar function.
import { open } from 'forklite';
import { openPool } from 'forklite/pool';
import { load, peers } from './drivers.js';
import { figure, median, startTable } from './report.js';

const ROWS = 2000;
const SAMPLES = 41;

const FILL = `create table t(n, s);
  with recursive c(i) as (select 1 union all select i + 1 from c limit ${ROWS})
  insert into t select i, printf('word %08d', i * 7919 % ${ROWS}) from c`;
const SUM = 'select sum(f(n)) from t';

/** Runs a statement, and returns how many calls it has made. */
type Run = () => number | Promise<number>;

function ofPeer(): Run {
  const db = load(peers.at(-1) as string)(':memory:');
  db.exec(FILL);
  let calls = 0;
  const count = () => void calls++;
  db.function('f', (n: number) => count() ?? n);
  return () => {
    calls = 0;
    db.exec(SUM);
    return calls;
  };
}

/** @param define Its callback has to call `count`. Returns the statement to run. */
function ofDatabase(define: (db: ReturnType<typeof open>, count: () => void) => string): Run {
  const db = open(':memory:').exec(FILL);
  let calls = 0;
  const sql = define(db, () => void calls++);
  return () => {
    calls = 0;
    db.exec(sql);
    return calls;
  };
}

const ON_A_DATABASE: Record<string, Parameters<typeof ofDatabase>[0]> = {
  function(db, count) {
    db.function('f', (n: number) => count() ?? n);
    return SUM;
  },
  collation(db, count) {
    db.collation('c', (a, b) => count() ?? (a < b ? -1 : 1));
    return 'select max(s collate c) from t';
  },
  'row of a table'(db, count) {
    db.table('numbers', {
      columns: ['n'],
      *rows() {
        for (let n = 0; n < ROWS; n++) yield [count() ?? n];
      },
    });
    return 'select sum(n) from numbers';
  },
  tokenizer(db, count) {
    db.tokenizer('words', (text) => count() ?? [{ text, start: 0, end: text.length }]);
    db.exec("create virtual table f using fts5(s, tokenize = words, content = '')");
    return 'begin; insert into f select s from t; rollback';
  },
};

export async function measureCallbacks(filter: RegExp): Promise<void> {
  if (!filter.test('callbacks')) return;
  await using pool = await openPool(':memory:');
  await pool.exec(FILL);
  await pool.function('now', (n: number) => n);
  await pool.function('later', async (n: number) => n);
  const onPool = (name: string) => () => pool.get(`select sum(${name}(n)) from t`).then(() => ROWS);
  const runs: [string, Run][] = [
    [`function of ${peers.at(-1)}`, ofPeer()],
    ...Object.entries(ON_A_DATABASE).map(([name, define]): [string, Run] => [
      name,
      ofDatabase(define),
    ]),
    ['pool, function', onPool('now')],
    ['pool, asynchronous function', onPool('later')],
  ];

  const samples = runs.map((): number[] => []);
  for (let round = 0; round < SAMPLES; round++) {
    for (const [index, [, run]] of runs.entries()) {
      const start = performance.now();
      const calls = await run();
      samples[index].push(((performance.now() - start) * 1e6) / calls);
    }
  }
  const print = startTable(
    "One call with SQLite's work for it",
    ['kind', 'ns', "of the peer's time"],
    [32],
  );
  const times = samples.map(median);
  for (const [index, [name]] of runs.entries()) {
    print([name, figure(times[index]), figure(times[index] / times[0])]);
  }
}
