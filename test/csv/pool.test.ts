// Imports and exports on a pool, and the sources other than a path.
import { createReadStream, readdirSync, readFileSync } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { runInNewContext } from 'node:vm';
import { sql } from 'forklite';
import { exportCsv, importCsv } from 'forklite/csv';
import { openPool } from 'forklite/pool';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { csvFile, rowsOf } from '../support/csv';
import { thrownBy } from '../support/observe';
import { opened, scratchDirectory, scratchFile } from '../support/scratch';

const many = (count) =>
  `n,text\n${Array.from({ length: count }, (_, n) => `${n},${'x'.repeat(200)}\n`).join('')}`;
/** Of three slices. */
const LARGE = many(12_000);

async function poolOn(file = scratchFile(), options = {}) {
  const pool = await openPool(file, options);
  onTestFinished(() => pool.close());
  await pool.exec('create table if not exists log(note)').catch(() => {});
  return pool;
}

function temporaryFiles() {
  const directory = scratchDirectory();
  for (const name of ['TMPDIR', 'TEMP']) vi.stubEnv(name, directory);
  onTestFinished(() => void vi.unstubAllEnvs());
  return () => readdirSync(directory);
}

const tablesOf = (pool) => pool.value('select group_concat(name) from sqlite_schema');

describe('on a Database', () => {
  test('any view of memory is a source', () => {
    const db = opened({}, ':memory:');
    const padded = Buffer.from('??a\n1\n??');
    const view = new DataView(padded.buffer, padded.byteOffset + 2, 4);
    for (const source of [view, runInNewContext('new Uint8Array([97, 10, 50])'), Buffer.alloc(0)])
      importCsv(db, source, 't');
    expect(rowsOf(db)).toEqual([['1'], ['2']]);
    expect(() => importCsv(db, Buffer.from('a\n"'), 't')).toThrow('the buffer, line 2');
    expect(() => importCsv(db, Readable.from([]), 't')).toThrow('through a pool');
  });

  test('a buffer that is transferred on the way fails the import', () => {
    const [db, bytes] = [opened({}, ':memory:'), new TextEncoder().encode(LARGE)];
    const onProgress = () => bytes.length && structuredClone(bytes, { transfer: [bytes.buffer] });
    expect(thrownBy(() => importCsv(db, bytes, 't', { onProgress })).code).toBe('FORKLITE_MISUSE');
    expect(rowsOf(db, 'sqlite_schema')).toEqual([]);
  });
});

describe('importCsv', () => {
  test.each([
    ['a path', csvFile],
    ['a Buffer', (bytes) => bytes],
    ['a Node stream', (bytes) => createReadStream(csvFile(bytes))],
    ['a web stream', (bytes) => new Blob([bytes]).stream()],
    ['single bytes', (bytes) => Readable.from(Array.from(bytes, (byte) => Buffer.of(byte)))],
  ])('reads %s as a Database does', async (_, sourceOf) => {
    const bytes = Buffer.from(
      'Sklad;1\n\nd\xedl;cena;ks\n\x9aroub;2.400;?\nmatice;0,5;\n',
      'latin1',
    );
    const schema = 'create table t(díl text, cena real, ks int)';
    const [pool, db] = [await poolOn(), opened({}, ':memory:').exec(schema)];
    await pool.exec(schema);
    const options = { encoding: 'windows-1250' };
    expect(await importCsv(pool, sourceOf(bytes), 't', options)).toEqual(
      importCsv(db, bytes, 't', options),
    );
    expect(await pool.all('select * from t')).toEqual([
      { díl: 'šroub', cena: 2400, ks: '?' },
      { díl: 'matice', cena: 0.5, ks: null },
    ]);
  });

  test('takes strings for text, even if they split a character', async () => {
    const pool = await poolOn(':memory:');
    await importCsv(pool, Readable.from('a\né😀'.split('')), 't', { encoding: 'latin1' });
    expect(await pool.value('select a from t')).toBe('é😀');
  });

  test('lets the event loop and readers go on, and they see nothing before the end', async () => {
    const pool = await poolOn();
    await pool.exec(`create table t(n, text);
      create trigger halfway after insert on t when new.n = '6000' begin select pause(); end`);
    const gate = new PassThrough();
    const reached = new Promise((resolve) =>
      pool.function('pause', () => {
        resolve(undefined);
        return text(gate);
      }),
    );
    const importing = importCsv(pool, csvFile(LARGE), 't');
    await reached;
    expect(await pool.value('select count(*) from t')).toBe(0);
    gate.end();
    expect((await importing).rows).toBe(12_000);
  });

  test('a failure undoes all rows, and none of the writes around it', async () => {
    const pool = await poolOn();
    await pool.exec('create table t(n unique on conflict rollback, text)');
    const write = (note) => pool.run('insert into log values (?)', note);
    const [before, failed, after] = await Promise.allSettled([
      write('before'),
      importCsv(pool, Buffer.from(`${LARGE}5,again\n`), 't'),
      write('after'),
    ]);
    expect([before.status, after.status]).toEqual(['fulfilled', 'fulfilled']);
    expect(failed).toMatchObject({ reason: { code: 'SQLITE_CONSTRAINT_UNIQUE', line: 12_002 } });
    expect(await pool.value('select count(*) from t')).toBe(0);
    expect(await pool.value('select group_concat(note) from log')).toBe('before,after');
  });

  test('in a transaction it undoes only itself', async () => {
    const pool = await poolOn();
    await pool.transaction(async (tx) => {
      const failing = importCsv(tx, Buffer.from(`${LARGE}"open`), 'bad');
      const writing = tx.run("insert into log values ('kept')");
      await expect(failing).rejects.toMatchObject({ code: 'FORKLITE_CSV', line: 12_002 });
      await Promise.all([writing, importCsv(tx, Buffer.from('a\n1\n'), 'good')]);
      await expect(importCsv(pool, Buffer.from('a\n'), 'no')).rejects.toThrow('wait for ever');
    });
    expect([await tablesOf(pool), await pool.value('select note from log')]).toEqual([
      'log,good',
      'kept',
    ]);
  });

  test('a stalled stream keeps no write waiting, and a failed one leaves nothing', async () => {
    const [pool, files] = [await poolOn(), temporaryFiles()];
    async function* upload(ending) {
      yield LARGE;
      await pool.run('insert into log values (?)', files().length);
      ending();
    }
    const cutOff = upload(() => JSON.parse('cut off'));
    await expect(importCsv(pool, cutOff, 'bad')).rejects.toThrow(SyntaxError);
    expect((await importCsv(pool, upload(Object), 'good')).rows).toBe(12_000);
    expect(await pool.value('select group_concat(note) from log')).toBe('1,1');
    expect([await tablesOf(pool), files()]).toEqual(['log,good', []]);
  });

  test('a signal stops the wait for a stream, and destroys it', async () => {
    const [pool, stream, controller] = [await poolOn(), new PassThrough(), new AbortController()];
    const importing = importCsv(pool.with({ signal: controller.signal }), stream, 't');
    controller.abort('enough');
    await expect(importing).rejects.toBe('enough');
    expect(stream.destroyed).toBe(true);
  });

  test('a signal, a time-out or onProgress undoes it, and the file is closed', async () => {
    const [pool, file, controller] = [await poolOn(), csvFile(LARGE), new AbortController()];
    await pool.exec(`create table endless(n, text); create trigger spin after insert on endless begin
      select count(*) from (with recursive r(x) as (select 1 union all select x from r) select x from r); end`);
    const descriptors = () =>
      process.platform === 'linux' ? readdirSync('/proc/self/fd').length : 0;
    const before = descriptors();
    const onProgress = () => controller.abort('enough');
    await expect(
      importCsv(pool.with({ signal: controller.signal }), file, 't', { onProgress }),
    ).rejects.toBe('enough');
    await expect(
      importCsv(pool, file, 't', { onProgress: () => JSON.parse('stop') }),
    ).rejects.toThrow(SyntaxError);
    await expect(importCsv(pool.with({ timeout: 50 }), file, 'endless')).rejects.toMatchObject({
      code: 'SQLITE_INTERRUPT',
    });
    expect(descriptors()).toBe(before);
    expect(await tablesOf(pool)).toBe('log,endless,spin');
  });

  test('close() waits for it', async () => {
    const file = scratchFile();
    const pool = await poolOn(file);
    const importing = importCsv(pool, Buffer.from(LARGE), 't');
    await pool.close();
    expect([(await importing).rows, opened({}, file).value('select count(*) from t')]).toEqual([
      12_000, 12_000,
    ]);
    await expect(importCsv(pool, new PassThrough(), 't')).rejects.toMatchObject({
      code: 'FORKLITE_CLOSED',
    });
  });

  test('what it cannot do is a rejection with a code', async () => {
    const [pool, bytes] = [await poolOn(':memory:'), Buffer.from('note\n1\n')];
    const outcomes = await Promise.allSettled([
      importCsv(pool, 5, 't'),
      importCsv(pool, bytes, 't', { delimeter: ';' }),
      importCsv(pool, Readable.from([{}]), 't'),
      importCsv(pool, scratchFile(), 't'),
      importCsv(pool, createReadStream(scratchFile()), 't'),
      pool.transaction((tx) => importCsv(tx, bytes, 'log'), { readonly: true }),
    ]);
    expect(outcomes.map(({ reason }) => reason?.code)).toEqual([
      ...Array(3).fill('FORKLITE_INVALID_ARGUMENT'),
      'SQLITE_CANTOPEN',
      'ENOENT',
      'SQLITE_READONLY',
    ]);
  });
});

describe('exportCsv', () => {
  const exported = async (handle, query) => {
    const stream = new PassThrough();
    return (await Promise.all([text(stream), exportCsv(handle, query, stream)]))[0];
  };

  test.each(['a file', ':memory:'])('writes what a Database does, on %s', async (name) => {
    const pool = await poolOn(name === 'a file' ? scratchFile() : name);
    const db = opened({}, ':memory:').exec('create table log(note)');
    for (const query of [
      sql`select 9007199254740993 as a, ${'=1+1'} as a, x'00ff' as "b,c", null as d`,
      'select value from generate_series(1, 3000)',
      'select note, 1 as one from log',
      'delete from log returning note',
      'insert into log values (1), (2) returning note',
    ])
      expect(await exported(pool, query)).toBe(await exported(db, query));
  });

  test('reads one snapshot while writes go on, and sees those of its transaction', async () => {
    const pool = await poolOn();
    await importCsv(pool, Buffer.from(LARGE), 't');
    const stream = new PassThrough();
    const exporting = exportCsv(pool, 'select * from t', stream, { newline: '\n' });
    await new Promise((resolve) => stream.once('readable', resolve));
    await pool.transaction(async (tx) => {
      await tx.run('delete from t');
      expect(await exported(tx, 'select n from t')).toBe('n\r\n');
    });
    expect([(await text(stream)) === LARGE, (await exporting).rows]).toEqual([true, 12_000]);
  });

  test('can feed an import on the same pool', async () => {
    const [pool, stream] = [await poolOn(':memory:'), new PassThrough()];
    const [, { rows }] = await Promise.all([
      exportCsv(pool, 'select value from generate_series(1, 10000)', stream),
      importCsv(pool, stream, 't'),
    ]);
    expect(rows).toBe(10_000);
  });

  test('a signal stops a query that gives no row, and no file is harmed', async () => {
    const [database, file] = [scratchFile(), csvFile('as it was')];
    const pool = await poolOn(database);
    const endless =
      'with recursive r(x) as (select 1 union all select x from r) select count(*) from r';
    await expect(
      exportCsv(pool, endless, file, { signal: AbortSignal.timeout(50) }),
    ).rejects.toThrow(/abort/);
    await expect(exportCsv(pool, 'select 1', database)).rejects.toThrow('is the database itself');
    await expect(exportCsv(pool, 'insert into log values (1)', file)).rejects.toThrow('no rows');
    expect(await pool.value('select count(*) from log')).toBe(0);
    await pool.close();
    expect(readFileSync(file, 'utf8')).toBe('as it was');
  });
});
