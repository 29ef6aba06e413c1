import type { Connection } from './drivers.js';

export interface Dataset {
  readonly rows: number;
  /** A row without its id. */
  make(id: number): Record<string, unknown>;
}

const text = (unit: string, length: number, id: number) =>
  // Going through bytes makes the string flat, as one from a socket or a file would be.
  Buffer.from(`${id}${unit.repeat(length)}`.slice(0, length)).toString();

const wideRow = (id: number) =>
  Object.fromEntries(
    Array.from({ length: 40 }, (_, i) => [
      `c${i}`,
      [id * i, id / 7 + i, text('column ', 16, id), null][i % 4],
    ]),
  );

export const datasets: Record<string, Dataset> = {
  standard: {
    rows: 10_000,
    make: (id) => ({ n: id * 7, r: id + 0.5, s: text('abcdefgh', 32, id), z: null }),
  },
  'wide rows': { rows: 1000, make: wideRow },
  'text, 2 kB': { rows: 1000, make: (id) => ({ s: text('lorem ipsum ', 2000, id) }) },
  'text, 100 kB': { rows: 200, make: (id) => ({ s: text('lorem ipsum ', 100_000, id) }) },
  'non-ASCII, 32': { rows: 1000, make: (id) => ({ s: text('żółć 日本語 ', 32, id) }) },
  'non-ASCII, 10k': { rows: 200, make: (id) => ({ s: text('żółć 日本語 ', 10_000, id) }) },
  'blob, 32 B': { rows: 1000, make: (id) => ({ b: Buffer.alloc(32, id) }) },
  'blob, 2 kB': { rows: 1000, make: (id) => ({ b: Buffer.alloc(2000, id) }) },
  'blob, 100 kB': { rows: 200, make: (id) => ({ b: Buffer.alloc(100_000, id) }) },
};

/** Creates a table for the dataset, and returns the SQL that inserts a row by name. */
export function createTable(db: Pick<Connection, 'exec'>, table: string, dataset: Dataset): string {
  const sample = Object.entries(dataset.make(2));
  const columns = sample.map(([name, value]) =>
    Number.isInteger(value) ? `${name} integer` : name,
  );
  db.exec(`create table ${table} (id integer primary key, ${columns.join()})`);
  return `insert into ${table} values (:id, ${sample.map(([name]) => `:${name}`).join()})`;
}

/** Makes the table `t`, from which the workloads read. */
export function fill(db: Connection, dataset: Dataset): void {
  const insert = db.prepare(createTable(db, 't', dataset));
  db.exec('begin');
  for (let id = 1; id <= dataset.rows; id++) insert.run({ id, ...dataset.make(id) });
  db.exec('commit');
}
