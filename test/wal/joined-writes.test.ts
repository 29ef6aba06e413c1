// A commit's frames go to the WAL in one write, and are what stock SQLite would have written.
import { spawnSync } from 'node:child_process';
import { copyFileSync, readFileSync, statSync, truncateSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { Peer, storedIn } from '../support/peer';
import { sourceOf } from '../support/programs';
import { opened, scratchFile } from '../support/scratch';

const { act, configure, contentsOf, create, seeded } = createRequire(import.meta.url)(
  './ledger.cjs',
);

/** What stock SQLite recovers from the files as they are at this moment, as after a crash. */
function recovered(file, query, walBytes) {
  const copy = scratchFile();
  for (const suffix of ['', '-wal']) copyFileSync(file + suffix, copy + suffix);
  if (walBytes) truncateSync(`${copy}-wal`, walBytes);
  const db = new Peer(copy);
  const found = [db.prepare(query).get(), db.pragma('integrity_check', { simple: true })];
  db.close();
  return found;
}

const linux = test.runIf(process.platform === 'linux');

linux('each commit is in the file by the time it returns', () => {
  const random = seeded(process.env.SEED ?? 1);
  const db = opened({ wal: false });
  create(db, random);
  configure(db);
  for (let step = 0; step < Number(process.env.RUNS ?? 100); step++) {
    act(db, random);
    expect(recovered(db.name, contentsOf('main'))).toEqual([db.get(contentsOf('main')), 'ok']);
  }
});

linux.each([512, 4096, 65536])(
  'commits of any size are recovered with pages of %i bytes',
  (size) => {
    const db = opened({ wal: false }).exec(`pragma page_size = ${size}; pragma journal_mode = wal;
    pragma wal_autocheckpoint = 0; pragma synchronous = full; create table t(x)`);
    const query = 'select sum(length(x)) as bytes, hex(substr(max(x), -8)) as tail from t';
    for (const bytes of [1, 60_000, 66_000, 70_000, 140_000, 1_000_000]) {
      db.run('insert into t values (randomblob(?))', bytes);
      expect(recovered(db.name, query)).toEqual([db.get(query), 'ok']);
    }
  },
);

linux('a commit that a crash has cut short is not recovered in part', () => {
  const db = opened().exec('create table t(x); insert into t values (1)');
  const before = statSync(`${db.name}-wal`).size;
  db.run('insert into t select randomblob(3000) from generate_series(1, 50)');
  const frame = 4096 + 24;
  for (let size = before; size < statSync(`${db.name}-wal`).size; size += frame) {
    expect(recovered(db.name, 'select count(*) as n from t', size)).toEqual([{ n: 1 }, 'ok']);
  }
});

linux('a small commit takes one write', () => {
  const db = opened().exec('create table t(x unique); insert into t values (0)');
  const writes = () => Number(/syscw: (\d+)/.exec(readFileSync('/proc/thread-self/io', 'utf8'))[1]);
  const before = writes();
  db.run('insert into t values (1)');
  expect(writes() - before).toBe(1);
});

linux('a write that is cut short fails its commit, and no other', () => {
  const file = scratchFile();
  const fill = ({ open }, path) => {
    const db = open(path).exec('create table t(x); pragma wal_autocheckpoint = 0');
    for (const bytes of [...Array(20).fill(50_000), 1]) {
      try {
        db.run('insert into t values (zeroblob(?))', bytes);
        console.log(bytes);
      } catch (error) {
        console.error(error.code);
      }
    }
    process.kill(process.pid, 'SIGKILL');
  };
  // The shell cannot run with ThreadSanitizer preloaded.
  const { LD_PRELOAD = '', ...env } = process.env;
  const script = 'ulimit -f 1000 && LD_PRELOAD=$0 exec "$@"';
  const command = ['-c', script, LD_PRELOAD, process.execPath, '-e', sourceOf(fill, [file])];
  const { stdout, stderr } = spawnSync('sh', command, { encoding: 'utf8', env });
  expect(stderr).toMatch(/^(SQLITE_IOERR_WRITE\n)+$/);
  expect(storedIn(file, 'select length(x) from t')).toEqual(stdout.trim().split('\n').map(Number));
});
