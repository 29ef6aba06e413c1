import { createHash, randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { describe, expect, test } from 'vitest';
import { isLocked, thrownBy } from '../../support/observe';
import { runProgram } from '../../support/programs';
import { column, constructed, opened, scratchFile } from '../../support/scratch';

const withBlobs = (connect = opened) =>
  connect().exec(`create table t(data); create table log(x unique);
    insert into t values (cast('abcdef' as blob)), (cast('uvwxyz' as blob))`);
const committed = (db) =>
  column(opened({ wal: false }, db.name), 'select cast(data as text) from t');
const writable = (db, rowid = 1) => db.openBlob('t', 'data', rowid, { writable: true });

test('reads and writes parts, and commits when it closes', () => {
  const db = withBlobs();
  const blob = writable(db, 1n);
  blob.write(Buffer.from('XY'), 2);
  expect([
    blob.size,
    `${blob.read()}`,
    `${blob.read(1, 2)}`,
    `${blob.read(5, 9)}`,
    `${blob.read(6)}`,
  ]).toEqual([6, 'abXYef', 'bX', 'f', '']);
  expect(committed(db)[0]).toBe('abcdef');
  blob[Symbol.dispose]();
  blob.close();
  expect(committed(db)[0]).toBe('abXYef');
  expect(() => blob.read()).toThrow('The blob is closed');
});

test.each([
  [(db) => db.openBlob('t', 'data', 9), 'no such rowid: 9'],
  [(db) => db.openBlob('t', 'nothing', 1), 'no such column'],
  [(db) => db.openBlob('t', 'data', 1, { attached: 'other' }), 'no such table'],
  [(db) => db.openBlob('t', 'data', 1.5), 'a rowid'],
  [(db) => db.openBlob('t', 'data', 1).write(Buffer.alloc(1)), 'writable: true'],
  [(db) => db.openBlob('t', 'data', 1).read(7), 'from 0 to 6, but it is 7'],
  [(db) => writable(db).write(Buffer.alloc(2), 5), 'cannot grow'],
  [(db) => writable(db).write('text'), 'a Buffer'],
  [(db) => db.function('f', () => writable(db)).get('select f()'), 'can only be read'],
])('a mistake is named: %s', (act, message) => {
  expect(() => act(withBlobs())).toThrow(message);
});

describe.each([opened, constructed])('while one is open for writing', (connect) => {
  test('other statements commit when they return, and it goes on', () => {
    const db = withBlobs(connect);
    const blob = writable(db);
    blob.write(Buffer.from('1'));
    db.run("update t set data = 'other' where rowid = 2");
    expect(committed(db)).toEqual(['1bcdef', 'other']);
    blob.write(Buffer.from('2'), 1);
    thrownBy(() => db.run('insert or rollback into log values (1), (1)'));
    blob.write(Buffer.from('3'), 2);
    db.transaction(() => blob.write(Buffer.from('4'), 3))();
    expect(committed(db)[0]).toBe('1234ef');
  });

  test('closing another commits that one, and closing the database commits it', () => {
    const db = withBlobs(connect);
    const [a, b] = [writable(db, 1), writable(db, 2)];
    a.write(Buffer.from('1'));
    a.close();
    expect(committed(db)[0]).toBe('1bcdef');
    b.write(Buffer.from('2'));
    db.close();
    expect([committed(db)[1], isLocked(db.name)]).toEqual(['2vwxyz', false]);
    expect(thrownBy(() => b.read()).code).toBe('FORKLITE_CLOSED');
    db.reopen();
    expect(thrownBy(() => b.read()).code).toBe('FORKLITE_CLOSED');
  });
});

test('expires when its row changes, and never reaches the row that takes its place', () => {
  const db = withBlobs();
  const [reader, writer] = [db.openBlob('t', 'data', 2), writable(db, 2)];
  db.exec("delete from t where rowid = 2; insert into t values (cast('others' as blob))");
  expect(() => reader.read()).toThrow('its row was changed or deleted');
  expect(() => writer.write(Buffer.from('!'))).toThrow('expired');
  writer.close();
  expect(committed(db)[1]).toBe('others');
});

test.each(['rollback', 'rollback to s'])('expires when its row is taken back by %s', (undo) => {
  const db = withBlobs().exec("savepoint s; insert into t(rowid, data) values (0, x'00')");
  const blob = db.openBlob('t', 'data', 0);
  db.exec(undo);
  expect(() => blob.read()).toThrow('rolled back');
});

test('a write in a transaction that fails is undone with it', () => {
  const db = withBlobs();
  const work = db.transaction(() => {
    writable(db).write(Buffer.from('1'));
    JSON.parse('{');
  });
  db.transaction(() => expect(work).toThrow(SyntaxError))();
  expect(committed(db)[0]).toBe('abcdef');
});

test('a commit that fails is reported by the blob, and not by the write that brought it about', () => {
  const db = withBlobs();
  const stop = db.on('commit', () => stop() ?? JSON.parse('{'));
  const blob = writable(db);
  blob.write(Buffer.from('1'));
  expect(db.run('insert into log values (1)').changes).toBe(1);
  expect(() => blob.close()).toThrow(SyntaxError);
  expect(committed(db)[0]).toBe('abcdef');
});

describe('streams', () => {
  const data = randomBytes(300_000);
  const withRoom = (size) =>
    opened().exec(`create table t(data); insert into t values (zeroblob(${size}))`);

  test('copy in and out, and close the handle', async () => {
    const db = withRoom(data.length);
    await pipeline(
      Readable.from([data.subarray(0, 7), data.subarray(7)]),
      writable(db).createWriteStream(),
    );
    expect(opened({}, db.name).value('select data from t').equals(data)).toBe(true);
    const read = (options) => buffer(db.openBlob('t', 'data', 1).createReadStream(options));
    expect((await read()).equals(data)).toBe(true);
    expect(await read({ start: 5, end: 9, highWaterMark: 2 })).toEqual(data.subarray(5, 10));
    // This needs a connection without open blobs.
    expect(db.serialize()).toBeInstanceOf(Buffer);
  });

  test('fail on too much data, on a changed row, and on a signal', async () => {
    const db = withRoom(data.length - 1);
    await expect(pipeline(Readable.from([data]), writable(db).createWriteStream())).rejects.toThrow(
      'cannot grow',
    );
    const signal = AbortSignal.abort();
    await expect(buffer(db.openBlob('t', 'data', 1).createReadStream({ signal }))).rejects.toThrow(
      'aborted',
    );
    const stream = db.openBlob('t', 'data', 1).createReadStream();
    stream.once('data', () => db.run('delete from t'));
    await expect(pipeline(stream, createHash('md5'), buffer)).rejects.toThrow('expired');
    expect(db.serialize()).toBeInstanceOf(Buffer);
  });
});

test('a value too large for JavaScript is refused whole, and readable in parts', () => {
  const { stdout } = runProgram(
    ({ open }, path) => {
      const db = open(path, { wal: false }).exec('pragma synchronous = off; create table t(data)');
      db.run('insert into t values (zeroblob(?))', 2 ** 29);
      try {
        db.get('select zeroblob(?)', 2 ** 29);
      } catch (error) {
        console.log(error.code, /openBlob/.test(error.message));
      }
      console.log(db.openBlob('t', 'data', 1).read(2 ** 29 - 2).length);
    },
    [scratchFile()],
  );
  expect(stdout).toBe('SQLITE_TOOBIG true\n2');
});

test('when two share a commit that fails, both say so', () => {
  const db = withBlobs();
  db.on('commit', () => JSON.parse('{'));
  const [a, b] = [writable(db, 1), writable(db, 2)];
  for (const blob of [a, b]) blob.write(Buffer.from('1'));
  expect(() => a.close()).toThrow(SyntaxError);
  expect(() => b.write(Buffer.from('2'), 1)).toThrow('rolled back');
  expect(() => b.close()).toThrow('rolled back');
});

test('never reaches a table that has taken the name of its own', () => {
  const db = withBlobs();
  const blob = writable(db);
  db.exec('alter table t rename to old; create table t as select * from old');
  expect(() => blob.write(Buffer.from('1'))).toThrow('renamed');
  expect(committed(db.close())[0]).toBe('abcdef');
});
