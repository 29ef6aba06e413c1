import { describe, expect, test } from 'vitest';
import { stockCommand, storedIn } from '../support/peer';
import { has } from '../support/platform';
import { fixture, runForking, runProgram } from '../support/programs';
import { constructed, numbers, opened, scratchDirectory } from '../support/scratch';

const linux = describe.runIf(process.platform === 'linux');
const modes = linux.each([
  ['WAL', true],
  ['rollback', false],
]);

function seeded(wal) {
  const db = opened({ wal }).exec("create table t(x); insert into t values ('before')");
  return db.close().name;
}

linux('a discarded connection', () => {
  test('says so, keeps its owner, and refuses every use', () => {
    const { facts } = runForking(({ open, SqliteError }, { inChild, attempt, report }) => {
      const db = open(':memory:').exec('create table t(x); begin');
      const statement = db.prepare('select 1');
      const work = db.transaction(() => {});
      report({ parent: [db.open, db.discarded, db.pid === process.pid] });
      inChild(() => {
        const uses = [
          ...['prepare', 'exec', 'run', 'get', 'all', 'iterate', 'value', 'explain'].map(
            (method) => () => db[method]('select 1'),
          ),
          ...['run', 'get', 'all', 'iterate', 'bind', 'columns', 'pluck', 'safeIntegers'].map(
            (method) => () => statement[method](),
          ),
          ...['serialize', 'unsafeMode', 'defaultSafeIntegers'].map((method) => () => db[method]()),
          () => statement.runMany([]),
          () => db.pragma('user_version'),
          () => db.function('f', () => 1),
          () => db.transaction(() => {}),
          work,
        ];
        report({ codes: [...new Set(uses.map(attempt))] });
        try {
          db.close().get('select 1');
        } catch (error) {
          report({ error: [error instanceof SqliteError, error.message] });
        }
        const pid = Number(require('node:fs').readlinkSync('/proc/self'));
        const owners = [db.pid === process.pid, open(':memory:').pid === pid];
        report({ child: [db.open, db.discarded, db.inTransaction], owners });
      });
    });
    expect(facts).toEqual({
      parent: [true, false, true],
      child: [false, true, false],
      owners: [true, true],
      codes: ['FORKLITE_DISCARDED'],
      error: [true, expect.stringContaining('db.reopen()')],
    });
  });

  test('reopens with its functions, statements, attachments and pragmas, from any directory', () => {
    const directory = scratchDirectory();
    const { facts } = runForking(
      ({ open }, { inChild, report }, home, extension) => {
        process.chdir(home);
        const db = open('main.db').exec("create table t(x); attach 'a?#%.db' as \"it's\"");
        db.exec(`create table "it's".s(x); pragma synchronous = full; pragma user_version = 1`);
        db.exec('pragma busy_timeout = 1234; begin; pragma foreign_keys = off; commit');
        db.function('f', () => 'old').function('f', () => 'function');
        db.aggregate('g', { step: () => 'aggregate' }).loadExtension(extension);
        db.table('v', {
          columns: ['x'],
          *rows() {
            yield ['table'];
          },
        });
        const insert = db.prepare(
          'insert into t select f() union all select g() union all select x from v union all select entry_point()',
        );
        open('main.db').exec('pragma user_version = 2').close();
        inChild(() => {
          process.chdir('/');
          db.reopen().reopen().exec(`insert into "it's".s values (1)`);
          insert.run();
          const names = ['synchronous', 'busy_timeout', 'foreign_keys', 'user_version'];
          report({
            state: [db.open, db.discarded, db.pid !== process.pid],
            pragmas: names.map((name) => db.pragma(name, { simple: true })),
          });
        });
        report({ attached: db.value('select count(*) from s') });
      },
      [directory, fixture('extension')],
    );
    expect(facts).toEqual({ state: [true, false, true], pragmas: [2, 1234, 1, 2], attached: 1 });
    expect(storedIn(`${directory}/main.db`)).toEqual(['function', 'aggregate', 'table', 'default']);
  });

  test("reopened inside the parent's transaction does not commit it, or roll back its own", () => {
    const file = seeded(true);
    const { facts } = runForking(
      ({ open }, { fork, attempt, finish, report }, path) => {
        const db = open(path, { transactionMode: 'deferred' });
        let other = null;
        db.function('f', () => {
          other = fork();
          if (other.isChild) db.reopen().exec("begin; insert into t values ('child')");
        });
        const outcome = attempt(db.transaction(() => void attempt(() => db.get('select f()'))));
        if (other.isChild) finish(() => report({ outcome, own: db.exec('commit').open }));
        other.join();
      },
      [file],
    );
    expect(facts).toEqual({ outcome: 'FORKLITE_DISCARDED', own: true });
    expect(storedIn(file)).toEqual(['before', 'child']);
  });
});

test('reopen also opens a closed database again', () => {
  const db = constructed()
    .exec('create table t(x)')
    .function('f', () => 1);
  const insert = db.prepare('insert into t values (f())');
  db.close().reopen();
  expect(insert.run().changes).toBe(1);
});

test('reopen leaves the journal mode as it finds it', () => {
  const db = opened().exec('pragma journal_mode = delete');
  expect(db.close().reopen().pragma('journal_mode', { simple: true })).toBe('delete');
});

linux('the warning', () => {
  test.each([
    ['comes once for many connections', 'writable writable', 1],
    ['does not come for a closed connection', 'closed', 0],
    ['does not come for a read-only connection', 'readonly uri', 0],
    ['can be silenced in the parent', 'writable silenced', 0],
    ['does not come unless the child touches forklite', 'writable untouched', 0],
  ])('%s', (_, kinds, count) => {
    const { ending, warnings } = runForking(
      ({ open, setForkWarnings }, { inChild }, path, wanted) => {
        const make = {
          writable: () => open(path),
          closed: () => open(path).close(),
          readonly: () => open(path, { readonly: true }),
          uri: () => open(`file:${path}?mode=ro`),
          silenced: () => setForkWarnings(false),
        };
        const made = wanted.map((kind) => make[kind]?.());
        inChild(() => wanted.includes('untouched') || [open(path), made.map((db) => db?.open)]);
      },
      [seeded(true), kinds.split(' ')],
    );
    expect([ending, warnings.length]).toEqual([0, count]);
  });
});

modes('in %s mode', (_, wal) => {
  const ways = has['memory that a fork wipes'] ? [false, true] : [false];
  test.each(ways)('a read-only connection goes on, on real locks (raw: %s)', (raw) => {
    const [file, side] = [seeded(wal), seeded(wal)];
    const { facts, warnings } = runForking(
      ({ open }, { fork, finish, attempt, report }, path, sidePath, rows, isRaw) => {
        const db = open(path, { readonly: true }).function('loud', (x) => x.toUpperCase());
        db.run('attach ? as side', sidePath);
        const latest = db.prepare('select loud(max(t.x)) from t, side.t as s').pluck();
        const begun = db.iterate(`select n from (${rows}) order by -n`);
        const buffered = db.iterate('select x from t, pragma_function_list order by random()');
        for (let i = 0; i < 10; i++) [begun, buffered].map((each) => each.next());
        const other = fork({ raw: isRaw });
        if (other.isChild) {
          finish(() => {
            other.wait();
            report({ iterators: [buffered, begun].map((each) => attempt(() => each.next())) });
            report({ state: [db.open, db.discarded], seen: latest.get() });
            db.exec('begin; select * from t');
            other.signal();
            other.wait();
          });
        }
        report({ parentRows: [...begun].length });
        db.close();
        const writer = open(path, { wal: false, timeout: 0 });
        writer.run("insert into t values ('fresh')");
        other.signal();
        other.wait();
        report({
          blocked: attempt(() => writer.exec('pragma journal_mode = delete; begin exclusive')),
        });
        other.signal();
        report({ child: other.join() });
      },
      [file, side, numbers(30), raw],
    );
    expect(warnings).toEqual([]);
    expect(facts).toEqual({
      iterators: ['FORKLITE_DISCARDED', 'FORKLITE_DISCARDED'],
      state: [true, false],
      seen: 'FRESH',
      parentRows: 20,
      blocked: 'SQLITE_BUSY',
      child: 0,
    });
  });

  test('a grandchild and each of its ancestors keep their commits', () => {
    const file = seeded(wal);
    const { warnings } = runForking(
      ({ open }, { inChild }, path) => {
        const db = open(path, { wal: false });
        const write = (x) => db.reopen().run('insert into t values (?)', x);
        write('parent 1');
        inChild(() => {
          write('child 1');
          inChild(() => write('grandchild') && db.close());
          write('child 2');
        });
        write('parent 2');
      },
      [file],
    );
    expect(warnings).toHaveLength(2);
    expect(storedIn(file).join()).toBe('before,parent 1,child 1,grandchild,child 2,parent 2');
  });

  test.each([
    ['exits', 0],
    ['is killed', 'SIGKILL'],
  ])('a daemon takes over from a parent that %s in a transaction', (_, expected) => {
    const file = seeded(wal);
    const { ending } = runForking(
      ({ open }, { fork, finish }, path, killed) => {
        const db = open(path, { wal: false });
        db.exec(
          "insert into t values ('parent'); begin exclusive; insert into t values ('undone')",
        );
        if (!fork().isChild) return killed ? process.kill(process.pid, 'SIGKILL') : process.exit();
        finish(() => {
          open(path, { wal: false }).run("insert into t values ('daemon 1')");
          db.reopen().run("insert into t values ('daemon 2')");
        });
      },
      [file, expected === 'SIGKILL'],
    );
    expect(ending).toBe(expected);
    expect(storedIn(file).join()).toBe('before,parent,daemon 1,daemon 2');
  });

  // A sanitizer's allocator stays locked in the child if another thread was using it.
  const unsanitized = test.skipIf(process.env.SANITIZER);

  unsanitized('a child opens a connection while worker threads are busy inside SQLite', () => {
    const [file, busy] = [seeded(wal), seeded(wal)];
    const { ending } = runForking(
      ({ open, setForkWarnings }, { inChild, system }, path, busyPath) => {
        const { Worker } = require('node:worker_threads');
        setForkWarnings(false);
        open(':memory:').close();
        // Opening files and drawing random bytes both happen under SQLite's process-wide mutexes.
        const loops = [
          "db.get('select length(randomblob(1e6))')",
          "open(file).exec('select * from t').close()",
        ];
        const ready = new Int32Array(new SharedArrayBuffer(4));
        for (const loop of loops) {
          const source = `const { open } = require('forklite');
            const [file, ready] = require('node:worker_threads').workerData;
            const db = open(file).exec('select * from t');
            Atomics.add(ready, 0, 1);
            for (;;) ${loop};`;
          new Worker(source, { eval: true, workerData: [busyPath, ready] });
        }
        const timer = setInterval(() => {
          if (Atomics.load(ready, 0) < loops.length) return;
          clearInterval(timer);
          for (let i = 0; i < 30; i++) {
            inChild(() => {
              open(busyPath).get('select * from t');
              open(path, { wal: false }).run('insert into t values (hex(randomblob(8)))');
            });
          }
          system.exit(0);
        }, 5);
      },
      [file, busy],
    );
    expect([ending, new Set(storedIn(file)).size]).toEqual([0, 31]);
  });
});

linux('a read-only connection', () => {
  test('to a serialized database keeps its data', () => {
    const { facts } = runForking(({ open }, { inChild, report }) => {
      const source = open(':memory:').exec("create table t(x); insert into t values ('kept')");
      const image = source.serialize();
      source.close();
      const db = open(image, { readonly: true });
      image.fill(0);
      inChild(() => db.get('select 1') && inChild(() => report(db.get('select x from t'))));
    });
    expect(facts).toEqual({ x: 'kept' });
  });

  test('keeps its temporary views, and is discarded if it has temporary tables', () => {
    const { facts } = runForking(
      ({ open }, { inChild, report }, path) => {
        const [viewing, storing] = ['view', 'table'].map((kind) =>
          open(path, { readonly: true }).exec(
            `create temp ${kind} t as select 'temporary' as x; pragma query_only = on`,
          ),
        );
        inChild(() =>
          report({ x: viewing.value('select x from t'), discarded: storing.discarded }),
        );
      },
      [seeded(true)],
    );
    expect(facts).toEqual({ x: 'temporary', discarded: true });
  });

  test('fails the statement in whose function it forked, and then goes on', () => {
    const { facts } = runForking(
      ({ open }, { fork, attempt, finish, report }, path) => {
        let other = null;
        const db = open(path, { readonly: true, reentrant: false }).function('f', () => {
          other ??= fork();
          return 1;
        });
        const statement = db.prepare('select f() from t').pluck();
        const first = attempt(() => [...statement.iterate()]);
        if (other.isChild) finish(() => report({ child: [first, statement.get()] }));
        report({ parent: [first, other.join()] });
      },
      [seeded(true)],
    );
    expect(facts).toEqual({ child: ['FORKLITE_DISCARDED', 1], parent: [[1], 0] });
  });
});

linux('children', () => {
  test('draw different random numbers', () => {
    const { facts } = runForking(({ open }, { inChild, report }) => {
      open(':memory:').exec('select random()').close();
      for (const name of ['a', 'b']) {
        inChild(() => report({ [name]: open(':memory:').value('select hex(randomblob(8))') }));
      }
    });
    expect(new Set([facts.a, facts.b, undefined]).size).toBe(3);
  });

  test('that never touch forklite hold none of its files, so a dead parent leaves no lock', () => {
    const file = seeded(true);
    const { facts } = runForking(
      ({ open }, { inChild, filesHeld, report }, path) => {
        open(path).exec('begin immediate');
        report({ parent: filesHeld(path).length });
        inChild(() => report({ child: filesHeld(path) }));
      },
      [file],
    );
    expect(facts).toEqual({ parent: 4, child: [] });
  });
});

test("child_process.spawn is silent, and leaves the parent's locks and transaction alone", () => {
  const file = seeded(true);
  const { stdout, stderr } = runProgram(
    ({ open }, path, command) => {
      const db = open(path).exec("begin immediate; insert into t values ('parent')");
      const stock = require('node:child_process').spawnSync(process.execPath, command);
      console.log(`${stock.stderr}`.includes('database is locked'), db.exec('commit').discarded);
    },
    [file, stockCommand(file, 'begin immediate')],
  );
  expect([stdout, stderr]).toEqual(['true false', '']);
  expect(storedIn(file, 'select count(*) from t')).toEqual([2]);
});

linux.each([false, true])('a shared database in memory (past the fork handlers: %s)', (raw) => {
  test("starts empty in a child, without the parent's locks", () => {
    const { ending, facts } = runForking(
      ({ open, setForkWarnings }, { inChild, report }, options) => {
        const name = 'file:/shared?vfs=memdb';
        setForkWarnings(false);
        const db = open(name).exec(
          "create table t(x); begin immediate; insert into t values ('parent')",
        );
        const reader = open(name, { readonly: true });
        inChild(() => {
          const own = open(name, { timeout: 0 }).exec(
            "create table t(x); insert into t values ('child')",
          );
          report({ child: own.all('select x from t'), discarded: reader.discarded });
        }, options);
        report({ parent: db.exec('commit').all('select x from t') });
      },
      [{ raw }],
    );
    expect([ending, facts]).toEqual([
      0,
      { child: [{ x: 'child' }], discarded: true, parent: [{ x: 'parent' }] },
    ]);
  });
});
