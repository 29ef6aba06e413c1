// Every place for a fork, crossed with everything that the child may do to what it inherited.
import { describe, expect, test } from 'vitest';
import { storedIn } from '../support/peer';
import { runForking } from '../support/programs';
import { scratchDirectory } from '../support/scratch';

function scenario({ open }, forking, { directory, wal, place, action, raw }) {
  const { attempt, filesHeld, finish, fork, report, system } = forking;
  const fs = require('node:fs');
  const file = `${directory}/main.db`;
  system.armExit();

  let db = open(file, { wal });
  db.pragma(`temp_store_directory = '${directory}'`);
  db.exec(`create table t(x); create table bulk(b); insert into t values ('before'), ('also')`);
  let insert = db.prepare('insert into t values (?)');
  let rows = null;
  let other = null;
  const decoys = [];

  function forkHere() {
    if (other) return;
    other = fork({ raw });
    if (!other.isChild) return void other.wait();
    // These take the numbers of the descriptors that were closed. Nothing may touch them.
    for (let i = 0; i < 8; i++) decoys.push(fs.openSync(`${directory}.decoy`, 'a+'));
    fs.unlinkSync(`${directory}.decoy`);
    if (action === 'use') {
      const uses = [() => db.get('select 1'), () => insert.run('lost'), () => db.exec('rollback')];
      if (rows) uses.push(() => rows.next());
      report({ outcomes: [...new Set(uses.map(attempt))] });
    } else if (action === 'close') {
      rows?.return();
      insert.finalize();
      db.close()[Symbol.dispose]();
    }
  }

  // More than the cache holds, so that the transaction has reached the file or the WAL.
  const spill = (table) =>
    `insert into ${table} select zeroblob(4000) from json_each('[${Array(99).fill(0)}]')`;
  const writeAround = (body) =>
    db.transaction(() => {
      db.exec(`pragma cache_size = 5; ${spill('bulk')}`);
      body();
    })();
  const places = {
    idle() {
      forkHere();
      if (!other.isChild) insert.run('parent');
    },
    'a write transaction': () => writeAround(() => insert.run(forkHere() ?? 'parent')),
    'an iterator'() {
      rows = db.iterate('select x from t');
      rows.next();
      forkHere();
      if (!other.isChild) insert.run([...rows].length === 1 && 'parent');
    },
    'a function'() {
      db.function('f', () => forkHere() ?? 'parent');
      writeAround(() => db.run('insert into t values (f())'));
    },
    'a function in a statement that commits itself'() {
      db.function('f', () => forkHere() ?? 'parent').run('insert into t values (f())');
    },
    'an aggregate'() {
      db.aggregate('g', { step: (_, _x) => forkHere() ?? 'parent' });
      writeAround(() => db.run('insert into t select g(x) from t'));
    },
    'a virtual table'() {
      db.table('v', {
        columns: ['x'],
        *rows() {
          yield [forkHere() ?? 'parent'];
        },
      });
      writeAround(() => db.run('insert into t select x from v'));
    },
    'attached, temporary and mapped files'() {
      db.run('attach ? as side', `${directory}/side.db`);
      db.exec(`pragma side.journal_mode = ${wal ? 'wal' : 'delete'}; pragma mmap_size = 1000000`);
      db.exec('create table side.s(b); create temp table scratch(b); pragma temp.cache_size = 5');
      writeAround(() => {
        db.exec(`${spill('side.s')}; ${spill('scratch')}`);
        report({ kinds: new Set(filesHeld(`${directory}/`)).size });
        insert.run(forkHere() ?? 'parent');
      });
    },
  };
  const unwound = attempt(places[place]);

  if (!other.isChild) {
    report({ parent: unwound });
    other.signal();
    other.wait();
    db.pragma('busy_timeout = 0');
    report({ whileChildWrites: attempt(() => insert.run('intruder')) });
    // Were the child without locks, this would delete the WAL from under it.
    db.close();
    other.signal();
    return report({ child: other.join() });
  }

  function carryOn() {
    const own = open(file, { wal: false });
    report({ unwound, held: filesHeld(`${directory}/`).filter((path) => path !== file) });
    other.signal();
    other.wait();
    own.exec(`insert into t values ('child 1'); begin immediate`);
    other.signal();
    other.wait();
    own.exec(`insert into t values ('child 2'); commit; insert into t values ('child 3')`);
    report({ decoyBytes: decoys.reduce((sum, fd) => sum + fs.fstatSync(fd).size, 0) });
    if (action === 'abandon') system.exitThroughHandlers();
  }
  if (action !== 'collect') return finish(carryOn);

  const watch = new WeakRef(db);
  db = insert = rows = null;
  system.reviveLoop();
  const collect = (rounds) => {
    gc();
    if (rounds > 0) return setImmediate(collect, rounds - 1);
    report({ collected: watch.deref() === undefined });
    finish(carryOn);
  };
  collect(4);
}

const places = [
  'idle',
  'a write transaction',
  'an iterator',
  'a function',
  'a function in a statement that commits itself',
  'an aggregate',
  'a virtual table',
  'attached, temporary and mapped files',
];

function check(options) {
  const directory = scratchDirectory();
  const { ending, facts, warnings } = runForking(scenario, [{ directory, ...options }]);
  const quiet = ['idle', 'an iterator'].includes(options.place);
  expect(ending).toBe(0);
  expect(facts).toMatchObject({
    parent: 'ok',
    child: 0,
    unwound: quiet ? 'ok' : 'FORKLITE_DISCARDED',
    held: [],
    decoyBytes: 0,
    whileChildWrites: 'SQLITE_BUSY',
    ...(options.action === 'use' && { outcomes: ['FORKLITE_DISCARDED'] }),
    ...(options.action === 'collect' && { collected: true }),
  });
  expect(warnings).toHaveLength(1);
  expect(storedIn(`${directory}/main.db`).join()).toBe(
    'before,also,parent,child 1,child 2,child 3',
  );
  if (options.place.startsWith('attached')) {
    expect(facts.kinds).toBe(options.wal ? 7 : 5);
    expect(storedIn(`${directory}/side.db`, 'select count(*) from s')).toEqual([99]);
  }
}

describe.runIf(process.platform === 'linux').each([
  ['WAL', true],
  ['rollback', false],
])('in %s mode', (_, wal) => {
  describe.each(places)('forked in %s', (place) => {
    test.each(['use', 'close', 'collect', 'abandon'])('no commit is lost on %s', (action) =>
      check({ wal, place, action }),
    );

    test('no commit is lost when the fork skips the atfork handlers', () =>
      check({ wal, place, action: 'abandon', raw: true }));
  });
});
