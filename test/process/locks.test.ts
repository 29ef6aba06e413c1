import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { thrownBy } from '../support/observe';
import { Peer, stockCan, storedIn } from '../support/peer';
import { has, testWith } from '../support/platform';
import { runProgram, sourceOf, startProgram, startWorker } from '../support/programs';
import { opened, scratchFile } from '../support/scratch';

const create = (wal, options = {}) =>
  opened({ wal, timeout: 0, ...options }).exec('create table t(x); insert into t values (1)');

const descriptorsOf = (file) =>
  (has['/proc'] ? fs.readdirSync('/proc/self/fd') : []).filter((fd) => {
    const path = `/proc/self/fd/${fd}`;
    return fs.existsSync(path) && fs.readlinkSync(path).startsWith(file);
  });

describe.each([
  ['WAL', true],
  ['rollback', false],
])('in %s mode', (_, wal) => {
  const eachFile = (act) => (file) => {
    for (const suffix of wal ? ['', '-wal', '-shm'] : ['']) act(file + suffix);
  };

  // Any close() of the file drops a POSIX lock, and Windows lets nobody read what is locked.
  const strangers = [
    ['reading the files', eachFile((path) => fs.readFileSync(path))],
    ['copying the files', eachFile((path) => fs.copyFileSync(path, scratchFile()))],
  ];
  const library = [
    'another SQLite library',
    (file) => new Peer(file).exec('select * from t').close(),
  ];
  test.each([
    ...(has['open-file-description locks'] ? strangers : []),
    ...(has['locks that exclude their own process'] ? [library] : []),
    ['another connection', (file) => opened({ wal }, file).exec('select * from t').close()],
  ])('locks survive %s', (_, disturb) => {
    const db = create(wal).exec('begin immediate; insert into t values (2)');
    disturb(db.name);
    expect(stockCan(db.name, 'begin immediate')).toBe(false);
    db.exec('commit');
    disturb(db.name);
    // A reader that thought itself the last would now delete the WAL.
    expect(stockCan(db.name, 'select * from t')).toBe(true);
    db.exec('insert into t values (3)');
    const overflowUnlessSix = 'select abs(-9223372036854775807 - (sum(x) != 6)) from t';
    expect(stockCan(db.name, overflowUnlessSix)).toBe(true);
  });

  testWith('the sqlite3 shell')('the sqlite3 shell keeps forklite out', async () => {
    const db = create(wal);
    const shell = spawn('sqlite3', [db.name]);
    onTestFinished(() => void shell.kill());
    shell.stdin.write('begin immediate; insert into t values (2) returning x;\n');
    await once(shell.stdout, 'data');
    expect(thrownBy(() => db.exec('insert into t values (0)')).code).toBe('SQLITE_BUSY');
    // The shell's journal must not be taken for that of a crashed writer, and rolled back.
    expect(db.value('select count(*) from t')).toBe(1);
    shell.stdin.end('commit;\n');
    await once(shell, 'exit');
    expect(db.value('select sum(x) from t')).toBe(3);
  });

  testWith('locks that exclude their own process')(
    'better-sqlite3 and forklite exclude each other within one process',
    () => {
      const ours = create(wal);
      const theirs = new Peer(ours.name, { timeout: 0 });
      onTestFinished(() => void theirs.close());
      for (const [holder, intruder] of [
        [ours, theirs],
        [theirs, ours],
      ]) {
        holder.exec('begin immediate; insert into t values (1)');
        expect(thrownBy(() => intruder.exec('insert into t values (100)')).code).toBe(
          'SQLITE_BUSY',
        );
        holder.exec('commit');
      }
      expect(ours.value('select sum(x) from t')).toBe(3);
    },
  );

  test('locks outlast the connection that opened the file first, and go with the last', () => {
    const first = create(wal);
    const second = opened({ wal }, first.name);
    first.close();
    second.exec('begin immediate');
    expect(stockCan(first.name, 'begin immediate')).toBe(false);
    second.close();
    expect([stockCan(first.name, 'begin exclusive'), descriptorsOf(first.name)]).toEqual([
      true,
      [],
    ]);
  });

  test("a reader's lock is handed over when a writable connection joins", () => {
    const { name } = create(wal).close();
    const exclusive = 'pragma journal_mode = delete; begin exclusive';
    const reader = opened({ readonly: true }, name).exec('begin; select * from t');
    const writer = opened({ wal: false, timeout: 0 }, name);
    expect(stockCan(name, exclusive)).toBe(false);
    reader.exec('commit');
    writer.exec('insert into t values (2)');
    reader.close();
    writer.close();
    expect([stockCan(name, exclusive), descriptorsOf(name)]).toEqual([true, []]);
  });

  for (const [kind, link] of [
    ...(has['symbolic links'] ? [['symbolic', fs.symlinkSync]] : []),
    ...(wal ? [] : [['hard', fs.linkSync]]),
  ]) {
    test(`a ${kind} link shares the locks`, () => {
      const db = create(wal).exec('begin immediate');
      const alias = scratchFile();
      link(db.name, alias);
      const other = opened({ wal: false, timeout: 0 }, alias);
      expect(thrownBy(() => other.exec('begin immediate')).code).toBe('SQLITE_BUSY');
      other.close();
      if (has['open-file-description locks']) fs.readFileSync(alias);
      expect(stockCan(db.name, 'begin immediate')).toBe(false);
    });
  }

  testWith('removal of open files')('a file that replaces an open one has locks of its own', () => {
    const old = create(wal).exec('begin immediate');
    const { name } = old;
    const replacement = create(wal).exec('update t set x = 7').close().name;
    for (const suffix of ['-wal', '-shm']) fs.rmSync(name + suffix, { force: true });
    fs.renameSync(replacement, name);

    const current = opened({ wal, timeout: 0 }, name).exec(
      'begin immediate; insert into t values (8)',
    );
    old.close();
    expect(stockCan(name, 'begin immediate')).toBe(false);
    expect(storedIn(current.exec('commit').close().name)).toEqual([7, 8]);
  });

  testWith('/proc')('running out of descriptors is an error, and costs no lock or commit', () => {
    const { name } = create(wal).close();
    const program = ({ open }, path, isWal) => {
      const { openSync, closeSync } = require('node:fs');
      const db = open(path, { wal: isWal }).exec('begin immediate; insert into t values (2)');
      const codes = new Set();
      for (const spare of [0, 1, 2, 3]) {
        const hoard = [];
        try {
          for (;;) hoard.push(openSync('/dev/null'));
        } catch {}
        for (const fd of hoard.splice(0, spare)) closeSync(fd);
        try {
          open(`${path}.${spare}`, { wal: isWal }).exec('create table u(x)').close();
          codes.add('ok');
        } catch (error) {
          codes.add(error.code);
        }
        for (const fd of hoard) closeSync(fd);
      }
      const shell = require('node:child_process').spawnSync('sqlite3', [path, 'begin immediate']);
      db.exec('commit');
      console.log([...codes].join(), `${shell.stderr}`.includes('locked'));
    };
    const { stdout } = spawnSync('prlimit', [
      '--nofile=64',
      process.execPath,
      '-e',
      sourceOf(program, [name, wal]),
    ]);
    expect(`${stdout}`.trim()).toBe('SQLITE_CANTOPEN,ok true');
    expect(storedIn(name)).toEqual([1, 2]);
  });

  testWith('open-file-description locks')(
    'a read-only file in a read-only directory can be read, under a real lock',
    () => {
      const db = create(wal);
      // A WAL database there needs its -wal and -shm files, which an open connection provides.
      const directory = dirname(db.name);
      for (const file of fs.readdirSync(directory)) fs.chmodSync(`${directory}/${file}`, 0o444);
      fs.chmodSync(directory, 0o555);
      onTestFinished(() => fs.chmodSync(directory, 0o700));
      const { stdout } = runProgram(
        ({ open }, path) => {
          const { readFileSync, statSync } = require('node:fs');
          open(':memory:').close();
          if (process.getuid() === 0) process.setuid(65534);
          const own = open(path).exec('begin');
          const value = own.value('select x from t');
          readFileSync(path);
          const locks = require('node:fs')
            .readdirSync('/proc/self/fdinfo')
            .filter((fd) => require('node:fs').existsSync(`/proc/self/fdinfo/${fd}`))
            .map((fd) => readFileSync(`/proc/self/fdinfo/${fd}`, 'utf8'));
          const held = locks.some((text) => text.match(`OFDLCK.*READ.*:${statSync(path).ino} `));
          try {
            own.run('insert into t values (2)');
          } catch (error) {
            console.log(value, held, error.code);
          }
        },
        [db.name],
      );
      expect(stdout).toBe('1 true SQLITE_READONLY');
    },
  );
});

test('a hard link to a WAL database is refused while another name is in use', () => {
  const db = create(true);
  const alias = scratchFile();
  fs.linkSync(db.name, alias);
  expect(() => opened({}, alias)).toThrow('hard link');
  opened({}, db.name).exec('insert into t values (2)').close();
  db.close();
  expect(opened({}, alias).value('select sum(x) from t')).toBe(3);
});

test('the files that a crash has left beside a hard link do not pass for a user of that name', () => {
  const db = create(true).close();
  const alias = scratchFile();
  fs.linkSync(db.name, alias);
  const crash = ({ open }, file) =>
    open(file).get('select * from t') && process.kill(process.pid, 'SIGKILL');
  runProgram(crash, [alias]);
  expect([fs.existsSync(`${alias}-wal`), fs.existsSync(`${alias}-shm`)]).toEqual([true, true]);

  db.reopen().run('insert into t values (2)');
  expect(() => opened({}, alias)).toThrow('hard link');
  const sum = ({ open }, file) => console.log(open(file).value('select sum(x) from t'));
  expect(runProgram(sum, [alias]).stderr).toContain('hard link');
  expect(runProgram(sum, [db.name]).stdout).toBe('3');
});

test.runIf(process.platform === 'linux')(
  'a thread that waits in open(2) holds up no other, and no fork',
  async () => {
    const fifo = scratchFile('pipe');
    spawnSync('mkfifo', [fifo]);
    const blocked = startWorker(
      ({ open }, path) => {
        open(':memory:').close();
        require('node:worker_threads').parentPort.postMessage('opening');
        try {
          open(path, { readonly: true }).close();
        } catch {}
      },
      [fifo],
    );
    await once(blocked, 'message');
    // If this thread is held up, only another can end that.
    const flag = scratchFile('released');
    const releaser = startProgram(
      (_, path, released) =>
        globalThis.setTimeout(() => {
          require('node:fs').writeFileSync(released, '');
          require('node:fs').openSync(path, 'r+');
          setInterval(() => {}, 1000);
        }, 10_000),
      [fifo, flag],
    );
    await setTimeout(300);
    create(true).close();
    spawnSync('true');
    expect(fs.existsSync(flag)).toBe(false);
    releaser.kill();
    const descriptor = fs.openSync(fifo, 'r+');
    await once(blocked, 'exit');
    fs.closeSync(descriptor);
  },
);

test.runIf(process.env.POSIX_LOCKS)('the locks that are being tested are POSIX locks', () => {
  const { ino } = fs.statSync(create(true).name);
  const locks = fs.readFileSync('/proc/locks', 'utf8').split('\n');
  const kinds = locks.filter((line) => line.includes(`:${ino} `)).map((line) => line.split(' ')[1]);
  expect(kinds).toEqual(['POSIX']);
});
