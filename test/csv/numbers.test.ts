// Fields that go to columns for numbers.
import fc from 'fast-check';
import { importCsv } from 'forklite/csv';
import { describe, expect, test } from 'vitest';
import { csvFile, rowsOf, withCsv } from '../support/csv';
import { thrownBy } from '../support/observe';
import { column, opened } from '../support/scratch';

const SCHEMA = 'create table t(part text, cost decimal(9, 2))';
const fileOf = (delimiter, costs) =>
  ['part', ...costs.map(() => 'x')]
    .map((part, i) => part + delimiter + (costs[i - 1] ?? 'cost'))
    .join('\n');

function importing(content, options = {}, schema = SCHEMA) {
  const db = opened({}, ':memory:').exec(schema);
  return { db, ...importCsv(db, Buffer.from(content), 't', options) };
}

const importedCosts = (content, decimal = undefined) =>
  column(importing(content, { decimal }).db, 'select cost from t');

function queriedCosts(content, decimal = undefined) {
  const args = `filename='${csvFile(content)}', header, schema='${SCHEMA}'`;
  const db = withCsv().exec(
    `create virtual table t using csv(${args}${decimal ? `, decimal='${decimal}'` : ''})`,
  );
  return column(db, 'select cost + 0 from t');
}

describe.each([
  ['importCsv', importedCosts],
  ['the virtual table', queriedCosts],
])('%s', (_, costs) => {
  test.each([
    [';', ['7,25', '-0,5', ',5', '1,5E+03', '12'], [7.25, -0.5, 0.5, 1500, 12]],
    [';', ['2.400', '1.234,56'], [2400, 1234.56]],
    [';', ['2.400', '1.234.567'], [2400, 1234567]],
    [';', ['2,400', '0,125'], [2.4, 0.125]],
    [';', ['2.400', '7.25'], [2.4, 7.25]],
    [';', ['1 234,5', '1\u00a0234', '\u22121\u202f234\u202f567'], [1234.5, 1234, -1234567]],
    [';', ["1'234.50", '12’000'], [1234.5, 12000]],
    [',', ['"2,400"', '"9,876.50"', '"12,34,567"'], [2400, 9876.5, 1234567]],
    [',', ['2.400', '"7,25"'], [2400, 7.25]],
    [',', ['2.400', '3'], [2.4, 3]],
    ['\t', ['1.125', '3'], [1.125, 3]],
    [',', ['', '""', '  ', ' 4 '], [null, null, null, 4]],
  ])('reads %j between fields, and %j', (delimiter, fields, numbers) => {
    expect(costs(fileOf(delimiter, fields))).toEqual(numbers);
  });

  test.each([
    [';', ['2.400', '3'], /line 2: field 2, 2\.400, may have a decimal mark/],
    [';', ['3', '2,400'], /line 3: field 2, 2,400, may have a decimal mark/],
    ['\t', ['2.400'], /may have a decimal mark/],
    [';', ['7,25', '1,5', '3.5'], /decimal points and decimal commas/],
    [';', ['3.5', '7,25'], /decimal points and decimal commas/],
  ])('refuses %j between fields, and %j', (delimiter, fields, message) => {
    expect(() => costs(fileOf(delimiter, fields))).toThrow(message);
    expect(() => costs(fileOf(delimiter, fields))).toThrow('Set the "decimal" option');
  });

  test('takes the mark that it is given', () => {
    const content = fileOf(';', ['2.400', '2,400']);
    expect([costs(content, ','), costs(content, '.')]).toEqual([
      [2400, 2.4],
      [2.4, 2400],
    ]);
  });

  test('finds the mark at the end of a long file', () => {
    const all = costs(fileOf(';', ['2.400', ...Array(60_000).fill('15'), '0,5']));
    expect([all.length, all[0], all.at(-1)]).toEqual([60_002, 2400, 0.5]);
  });
});

test('numbers come back as each locale has written them', () => {
  const locales = fc.constantFrom('en-US', 'en-IN', 'de-DE', 'de-CH', 'fr-FR', 'sv-SE', 'es-ES');
  fc.assert(
    fc.property(locales, fc.array(fc.integer(), { maxLength: 8 }), (locale, thousandths) => {
      const numbers = [...thousandths.map((each) => each / 1000), 0.5];
      const fields = numbers.map((number) => number.toLocaleString(locale));
      expect(importedCosts(fileOf(';', fields))).toEqual(numbers);
    }),
    { numRuns: 40 },
  );
});

test('text is kept, and a notice counts it', () => {
  const content = fileOf(';', ['1.5', '£3', '2.5', '4.5', '1,2', '12 34']);
  const { db, notices, decimal } = importing(content);
  expect(column(db, 'select cost from t')).toEqual([1.5, '£3', 2.5, 4.5, '1,2', '12 34']);
  expect([decimal, notices]).toEqual([
    '.',
    [
      {
        kind: 'text',
        column: 'cost',
        count: 3,
        line: 3,
        value: '£3',
        message: expect.stringMatching(/"cost".* 3 fields .*"£3", on line 3/),
      },
    ],
  ]);
  expect(thrownBy(() => importing(content, { invalidNumbers: 'throw' }))).toMatchObject({
    code: 'SQLITE_MISMATCH',
    line: 3,
    option: 'invalidNumbers',
    message: expect.stringMatching(/option to "keep"$/),
  });
});

test('a mark that is only assumed gets a notice', () => {
  const { db, notices } = importing(fileOf(',', ['3', '"2,400"']));
  expect(column(db, 'select cost from t')).toEqual([3, 2400]);
  expect(notices).toMatchObject([{ kind: 'decimal', column: 'cost', line: 3, value: '2,400' }]);
});

test('a point is not slipped in among stated decimal commas, and zeros are not lost', () => {
  for (const field of ['3.5', '007,5']) {
    const { option } = thrownBy(() => importing(fileOf(';', [field]), { decimal: ',' }));
    expect(option).toBe('numbers');
  }
  const { db } = importing(fileOf(';', ['3.5', '007,5']), { decimal: ',', numbers: 'convert' });
  expect(column(db, 'select cost from t')).toEqual([3.5, 7.5]);
});

test('only columns for numbers are converted, and only those that allow it get NULL', () => {
  const { db, notices } = importing(
    'id;n;day;flag;note;loose\n;;;;;\x20\n;1,5;1,5;yes;1,5;1,5\n',
    {},
    'create table t(id integer primary key not null, n int not null, day date, flag boolean, note text, loose)',
  );
  expect(rowsOf(db)).toEqual([
    [1, '', '', '', '', ' '],
    [2, 1.5, '1,5', 'yes', '1,5', '1,5'],
  ]);
  expect(notices).toMatchObject([{ column: 'n', count: 1, value: '' }]);
});

test('a STRICT table takes grouped digits and empty fields', () => {
  const schema = 'create table t(part text, cost integer) strict';
  const { db } = importing(fileOf(';', ['1.234.567', '']), {}, schema);
  expect(column(db, 'select cost from t')).toEqual([1234567, null]);
});

test('inferTypes gives a column a type only if every field of the file fits it', () => {
  const rows = '1;2.400;1,5;01067;9007199254740993;1;\n'.repeat(8000);
  const { db, notices } = importing(
    `id;n;price;zip;big;late;none\n${rows}2;;3;10115;0,5;n/a;\n`,
    { inferTypes: true },
    '',
  );
  expect(column(db, "select type from pragma_table_info('t')").join()).toBe(
    'INTEGER,INTEGER,REAL,TEXT,TEXT,TEXT,TEXT',
  );
  expect([rowsOf(db, 't where rowid in (1, 8001)'), notices]).toEqual([
    [
      [1, 2400, 1.5, '01067', '9007199254740993', '1', ''],
      [2, null, 3, '10115', '0,5', 'n/a', ''],
    ],
    [],
  ]);
});

test('the virtual table finds the types in any schema, and refuses text on request', () => {
  const schema = `create table "x("(/* a, int */ "a,""b" text default (max(1, 2)), [int] varchar(5),
    n unsigned big int not null, primary key (n))`;
  const table = (args) =>
    withCsv().exec(`create virtual table t using csv(schema='${schema}', ${args})`);
  expect(rowsOf(table("data='1,5;2,5;3,5'"))).toEqual([['1,5', '2,5', '3.5']]);
  expect(() => rowsOf(table("data='a;b;c', invalidNumbers=throw"))).toThrow('is not a number');
});
