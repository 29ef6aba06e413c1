// One update of an indexed table far larger than the page cache: by RBU, and in one transaction.
import { copyFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { open } from 'forklite';
import { applyUpdate, createUpdate } from 'forklite/rbu';
import { figure, median, startTable } from './report.js';

const ROWS = 1_000_000;
const CHANGES = 200_000;

function prepare(original: string, update: string): void {
  using db = open(original, { wal: false });
  db.exec(`create table t (id integer primary key, a text, b text);
    insert into t select value, hex(randomblob(16)), hex(randomblob(16)) from generate_series(1, ${ROWS});
    create index by_a on t (a); create index by_b on t (b)`);
  using builder = createUpdate(update, db);
  const table = builder.table('t');
  const changes = `select value * ${ROWS / CHANGES} as id, hex(randomblob(16)) as a, hex(randomblob(16)) as b from generate_series(1, ${CHANGES})`;
  for (const row of db.iterate<Record<string, string>>(changes)) table.update(row);
  builder.finish();
}

async function inTransaction(target: string, update: string): Promise<void> {
  using db = open(target, { wal: false });
  db.run('attach ? as staged', update);
  db.run(
    'update t set a = change.a, b = change.b from staged.data_t as change where t.id = change.id',
  );
}

export async function measureRbu(directory: string, filter: RegExp): Promise<void> {
  if (!filter.test('rbu')) return;
  const [original, update, target, state] = ['original', 'update', 'target', 'state'].map((name) =>
    join(directory, `${name}.db`),
  );
  prepare(original, update);
  const timed = async (apply: () => Promise<unknown>) => {
    copyFileSync(original, target);
    rmSync(state, { force: true });
    const start = performance.now();
    await apply();
    return (performance.now() - start) / 1000;
  };
  const samples: number[][] = [];
  for (let round = 0; round < 3; round++) {
    const [rbu, plain] = [
      await timed(() => applyUpdate(target, update, { state })),
      await timed(() => inTransaction(target, update)),
    ];
    samples.push([rbu, plain, plain / rbu]);
  }
  const title = `Updating ${CHANGES} of ${ROWS} rows with two indexes, ${figure(statSync(original).size / 1e6)} MB`;
  startTable(
    title,
    ['RBU, s', 'transaction, s', 'times faster'],
    [],
  )(samples[0].map((_, i) => figure(median(samples.map((each) => each[i])))));
  for (const path of [original, update, target, state]) rmSync(path, { force: true });
}
