import Database from 'forklite';
import { createTable, type Dataset } from './datasets.js';
import type { Connection } from './drivers.js';

export interface Operation {
  /** The timed part. `i` counts the calls. */
  run(i: number): unknown;
  /** What must be equal across drivers after `run(0)`. The default is what that returned. */
  outcome?(): unknown;
}

/** Returns undefined if the driver lacks the feature. */
type Workload = (db: Connection, dataset: Dataset) => Operation | undefined;

const BY_KEY = 'select * from t where id = ?';
const HUNDRED = 'select * from t where id > ? limit 100';

class Total {
  sum = 0;
  step(x: number): void {
    this.sum += x;
  }
  result(): number {
    return this.sum;
  }
}

const insertHundred: Workload = (db, dataset) => {
  const insert = db.prepare(createTable(db, 'sink', dataset));
  const [begin, clear, commit] = ['begin', 'delete from sink', 'commit'].map((sql) =>
    db.prepare(sql),
  );
  const rows = Array.from({ length: 100 }, (_, i) => ({ id: i + 1, ...dataset.make(i + 1) }));
  return {
    run() {
      begin.run();
      clear.run();
      for (const row of rows) insert.run(row);
      commit.run();
    },
    outcome: () => db.prepare('select * from sink').all(),
  };
};

/** These run on every dataset. */
export const basicWorkloads: Record<string, Workload> = {
  get(db, { rows }) {
    const statement = db.prepare(BY_KEY);
    return { run: (i) => statement.get((i % rows) + 1) };
  },
  'all 100'(db, { rows }) {
    const statement = db.prepare(HUNDRED);
    return { run: (i) => statement.all((i * 100) % rows) };
  },
  'iterate 100'(db, { rows }) {
    const statement = db.prepare(HUNDRED);
    return {
      run(i) {
        const seen = [];
        for (const row of statement.iterate((i * 100) % rows)) seen.push(row);
        return seen;
      },
    };
  },
  'insert 100': insertHundred,
};

const inGroups =
  (key: string): Workload =>
  (db) => {
    db.aggregate('total_of', { start: 0, step: (sum, x) => sum + x });
    const groups = `select total_of(n) as total from t where id <= 1000 group by ${key}`;
    const statement = db.prepare(`select sum(total) as total from (${groups})`);
    return { run: () => statement.get() };
  };

/** These run on the standard dataset only. */
export const furtherWorkloads: Record<string, Workload> = {
  'all 10,000'(db) {
    const statement = db.prepare('select * from t');
    return { run: () => statement.all() };
  },
  'prepare + get': (db, { rows }) => ({ run: (i) => db.prepare(BY_KEY).get((i % rows) + 1) }),
  'aggregate 10,000'(db) {
    db.aggregate('total_of', { start: 0, step: (sum, x) => sum + x });
    const statement = db.prepare('select total_of(n) as total from t');
    return { run: () => statement.get() };
  },
  // The peers have no class form, so this and the row above compare our two forms.
  'aggregate class 10,000'(db) {
    if (db instanceof Database) db.aggregate('total_of', Total);
    else db.aggregate('total_of', { start: 0, step: (sum, x) => sum + x });
    const statement = db.prepare('select total_of(n) as total from t');
    return { run: () => statement.get() };
  },
  'function 10,000'(db) {
    db.function('twice', (x: number) => x * 2);
    const statement = db.prepare('select sum(twice(n)) as total from t');
    return { run: () => statement.get() };
  },
  'function of two 10,000'(db) {
    db.function('plus', (a: number, b: number) => a + b);
    const statement = db.prepare('select sum(plus(n, id)) as total from t');
    return { run: () => statement.get() };
  },
  'function in rows 10,000'(db) {
    db.function('plus', (a: number, b: number) => a + b);
    const statement = db.prepare('select plus(n, id) as total from t');
    return { run: () => statement.all() };
  },
  'function on text 10,000'(db) {
    db.function('head', (s: string) => s.slice(0, 8));
    const statement = db.prepare('select max(head(s)) as head from t');
    return { run: () => statement.get() };
  },
  'aggregate, groups of 1': inGroups('id'),
  'aggregate, groups of 2': inGroups('id / 2'),
  'generator table 1,000'(db) {
    if (db.table === undefined) return undefined;
    db.table('numbers', {
      columns: ['n', 's'],
      *rows() {
        for (let n = 0; n < 1000; n++) yield [n, 'text'];
      },
    });
    const statement = db.prepare('select sum(n) as total, max(s) as s from numbers');
    return { run: () => statement.get() };
  },
  'new SQL + get': (db, { rows }) => ({
    run: (i) => db.prepare(`select *, ${i} as i from t where id = ?`).get((i % rows) + 1),
  }),
  'insert, own commit'(db, dataset) {
    const insert = db.prepare(createTable(db, 'sink', dataset).replace('insert', 'replace'));
    const row = { id: 1, ...dataset.make(1) };
    return {
      run(i) {
        row.id = i % 1000;
        insert.run(row);
      },
      outcome: () => db.prepare('select * from sink').all(),
    };
  },
  exec: (db) => ({ run: () => void db.exec('select * from t where id = 7') }),
};
