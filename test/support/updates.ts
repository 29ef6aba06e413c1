import { createUpdate } from 'forklite/rbu';
import { opened, scratchFile } from './scratch';

/** What the tests compare: the sum changes with any row. */
export const SUMMARY = "select count(*) || ':' || sum(id * length(name)) || ':' || sum(n) from t";

// The index is in random order. With the usual cache, each row would cost system calls, which under
// Wine take minutes in all.
const LARGE_CACHE = 'pragma cache_size = -200000';

/** A target, an update that inserts, updates and deletes, and the summary before and after. */
export function staged(rows = 30_000) {
  const [target, update] = [scratchFile(), scratchFile('update.db')];
  const db = opened(
    { wal: false },
    target,
  ).exec(`${LARGE_CACHE}; create table t(id integer primary key, name text, n); create index by_name on t(name);
    insert into t select value, hex(randomblob(100)), 0 from generate_series(1, ${rows})`);
  const builder = createUpdate(update, db);
  const t = builder.table('t');
  for (let id = 1; id + 2 <= rows; id += 3)
    t.delete({ id })
      .update({ id: id + 1, name: `changed ${id}`, n: 1 })
      .insert({ id: rows + id, name: 'new', n: 2 });
  builder.finish();
  const before = db.value(SUMMARY);
  db.exec(`begin; insert into t select id + ${rows}, 'new', 2 from t where id % 3 = 1;
    delete from t where id % 3 = 1 and id <= ${rows}; update t set name = 'changed ' || (id - 1), n = 1 where id % 3 = 2 and id <= ${rows}`);
  const after = db.value(SUMMARY);
  db.close();
  return { target, update, before, after };
}

/** The summary, as a new connection that has checked the whole file sees it. */
export function checked(target) {
  using db = opened({ wal: false }, target).exec(LARGE_CACHE);
  return `${db.value('pragma integrity_check')} ${db.value(SUMMARY)}`;
}
