import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { Writable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { converters, sql } from 'forklite';
import { exportCsv, formatCsvRow, importCsv } from 'forklite/csv';
import { expect, test } from 'vitest';
import { rowsOf } from '../support/csv';
import { opened, scratchFile } from '../support/scratch';

async function exported(db, query, options = {}) {
  const file = scratchFile('out.csv');
  return { ...(await exportCsv(db, query, file, options)), text: readFileSync(file, 'utf8') };
}

test('every kind of value is written as it is stored', async () => {
  const db = opened({ converters: { json: converters.json } }).exec(
    `create table t(j json); insert into t values ('{"a":1}')`,
  );
  const { text } = await exported(
    db,
    sql`select 9007199254740993 n, -1.5 n, null z, '' e, x'00ff' b, ${'a\nb'} t, j from t`,
    { bom: true },
  );
  expect(text).toBe(
    '\ufeffn,n,z,e,b,t,j\r\n9007199254740993,-1.5,,"",\\x00ff,"a\nb","{""a"":1}"\r\n',
  );
});

test('text that a spreadsheet would run stays text, unless the exact bytes are asked for', async () => {
  const query = `select '=1+1' as "@sum", ' +1', '-2+3', char(9) || 'x', '-2', -2, 'a=b'`;
  const options = { header: false, newline: '\n' };
  expect(await exported(opened(), query, options)).toEqual({
    rows: 1,
    guardedCells: 4,
    text: `'=1+1,' +1,'-2+3,"'\tx",-2,-2,a=b\n`,
  });
  expect((await exported(opened(), query)).text).toMatch(/^'@sum/);
  expect(await exported(opened(), query, { ...options, exact: true })).toEqual({
    rows: 1,
    guardedCells: 0,
    text: `=1+1," +1",-2+3,"\tx",-2,-2,a=b\n`,
  });
  expect(formatCsvRow(['=x', 'a;=b'])).toBe(`'=x,"a;=b"`);
});

test('it goes no faster than its destination, and a signal ends the query', async () => {
  const db = opened();
  let calls = 0;
  db.function('counted', () => ++calls);
  const controller = new AbortController();
  const outcome = exportCsv(
    db,
    'select counted() from generate_series(1)',
    new Writable({ write() {} }),
    { signal: controller.signal },
  );
  await setTimeout(50);
  expect(calls).toBeLessThan(50_000);
  controller.abort();
  await expect(outcome).rejects.toThrow('aborted');
  expect(() => db.function('idle', () => 1)).not.toThrow();
});

test('a failure leaves the file as it was', async () => {
  const [db, file] = [opened(), scratchFile('out.csv')];
  writeFileSync(file, 'before');
  await expect(
    exportCsv(db, "select json(iif(value = 99999, '{', 1)) from generate_series(1)", file),
  ).rejects.toThrow('malformed JSON');
  expect([readFileSync(file, 'utf8'), readdirSync(dirname(file))]).toEqual(['before', ['out.csv']]);
  await expect(exportCsv(db, 'select 1', db.name)).rejects.toThrow('is the database itself');
});

test('any table of text comes back from its file as it was', async () => {
  const text = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.string({ unit: fc.constantFrom(...'",;\t\r\n =a1\0\ufeff\x1a', 'sep=') }),
  );
  const tables = fc
    .integer({ min: 1, max: 4 })
    .chain((width) =>
      fc.array(fc.tuple(text, ...Array(width - 1).fill(fc.option(text))), { minLength: 1 }),
    );
  const file = scratchFile('out.csv');
  await fc.assert(
    fc.asyncProperty(tables, fc.constantFrom(',', ';', '\t'), async (rows, delimiter) => {
      const db = opened({}, ':memory:').exec(
        `create table t(${rows[0].map((_, index) => `c${index}`)})`,
      );
      db.prepare(`insert into t values (${rows[0].map(() => '?')})`).runMany(rows);
      await exportCsv(db, 'select * from t', file, { exact: true, delimiter });
      importCsv(db, file, 'copy', { nullValue: '' });
      expect(rowsOf(db, 'copy')).toEqual(rows);
    }),
  );
});

test('a control character does not hide a formula, and a long cell is judged quickly', () => {
  expect(formatCsvRow(['\0=1+1'])).toBe(`"'\0=1+1"`);
  expect(formatCsvRow([`-${'1'.repeat(1_000_000)}x`])[0]).toBe("'");
});

test('numbers can be written with a decimal comma, and text stays as it is', () => {
  const row = [1.125, -1.5, 1000, '1.5'];
  expect(formatCsvRow(row, { delimiter: ';', decimal: ',' })).toBe('1,125;-1,5;1000;1.5');
  expect(formatCsvRow(row, { decimal: ',' })).toBe('"1,125","-1,5",1000,1.5');
  expect(() => formatCsvRow(row, { decimal: ';' })).toThrow('decimal mark');
});
