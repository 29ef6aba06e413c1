import { importCsv } from 'forklite/csv';
import { describe, expect, test } from 'vitest';
import { csvFile, imported, queried, rowsOf, withCsv } from '../support/csv';
import { thrownBy } from '../support/observe';
import { opened, scratchFile } from '../support/scratch';

const hex = (digits) => Buffer.from(digits, 'hex').toString('latin1');
const bytes = (text) => Buffer.from(text, 'latin1');

describe.each([
  ['importCsv', (content, encoding) => imported(content, { encoding })],
  ['the virtual table', (content, encoding) => queried(content, `encoding='${encoding}'`)],
])('%s', (_, read) => {
  test.each([
    ['windows-1250', '506c7a65f2', 'Plzeň'],
    ['CP1251', 'cceef1eae2e0', 'Москва'],
    ['koi8-r', 'cdc9d2', 'мир'],
    ['iso-8859-15', 'a4', '€'],
    ['macintosh', '5a9f72696368', 'Zürich'],
    // The second bytes of these are a bar and a backslash.
    ['sjis', '837c835c', 'ポソ'],
    ['big5', 'b77cb35c', '會許'],
    ['gb18030', 'd6d09439fc36', '中😀'],
    ['euc-kr', 'bcadbfef', '서울'],
    // Here they are a quote and a comma.
    ['iso-2022-jp', '1b24422422242c1b2842', 'あが'],
    ['utf8', 'c3a5', 'å'],
    ['latin1', 'e580', 'å€'],
    ['binary', 'e5', 'å'],
  ])('reads %s', (encoding, digits, text) => {
    const content = bytes(`id|${hex(digits)}\r\n1|${hex(digits)}`);
    expect(read(content, encoding)).toEqual([{ id: '1', [text]: text }]);
  });

  test.each(['utf16le', 'ucs2', 'UTF-16'])('reads %s', (encoding) => {
    expect(read(Buffer.from('a\n中\n', 'utf16le'), encoding)).toEqual([{ a: '中' }]);
  });

  test('lets a byte-order mark decide', () => {
    expect(read('\ufeffa\né\n', 'windows-1250')).toEqual([{ a: 'é' }]);
    expect(read(Buffer.from('\ufeffa\né\n', 'utf16le').swap16(), 'utf-16')).toEqual([{ a: 'é' }]);
  });

  test('reads characters and lines that straddle pieces of the file', () => {
    for (const name of ['a', 'ab']) {
      const lines = `${hex('835c').repeat(150_000)}\r${`${hex('837c').repeat(50)}\r`.repeat(2000)}`;
      const values = read(bytes(`${name}\r${lines}`), 'shift_jis').map((row) => row[name]);
      expect(values).toEqual(['ソ'.repeat(150_000), ...Array(2000).fill('ポ'.repeat(50))]);
    }
  });

  test('names the line that is not valid, and the label that is unknown', () => {
    const content = bytes(`a,b\n${'x,1\n'.repeat(40_000)}"${hex('81')}",2\nx,3\n`);
    expect(() => read(content, 'sjis')).toThrow(
      /line 40002: this is not valid shift_jis.*"encoding"/,
    );
    expect(() => read('a\n', 'klingon')).toThrow(/encoding.*klingon/);
  });
});

test.each([
  ['Ma\xb3gorzata', 'windows-1250', 'Małgorzata'],
  ['Ji\xf8\xed', 'windows-1250', 'Jiří'],
  ['Z\x9frich', 'macintosh', 'Zürich'],
])('%j is not taken for Windows-1252', (word, encoding, text) => {
  const content = bytes(`a\n${word}\n`);
  expect(thrownBy(() => imported(content))).toMatchObject({ line: 2, option: 'encoding' });
  expect(imported(content, { encoding })).toEqual([{ a: text }]);
});

test('rare characters of Windows-1252 are read where they belong', () => {
  const rows = imported(bytes('a\n5 m\xb3/h\n\x8akoda\nc\x9cur\nS\xf8ren\n'));
  expect(rows.map(({ a }) => a)).toEqual(['5 m³/h', 'Škoda', 'cœur', 'Søren']);
});

test('the result has the standard name, and a line without end stops at the limit', () => {
  const db = opened({}, ':memory:');
  expect(importCsv(db, csvFile('a\n'), 't', { encoding: 'latin2' }).encoding).toBe('iso-8859-2');
  const options = { encoding: 'gbk', maxRowBytes: 1000 };
  expect(thrownBy(() => importCsv(db, csvFile('x'.repeat(500_000)), 't', options))).toMatchObject({
    code: 'SQLITE_TOOBIG',
    option: 'maxRowBytes',
  });
});

test('a stored virtual table is decoded after reopening, and beside functions', () => {
  const source = csvFile(bytes(`a\n${hex('cdc9d2')}\n`));
  const db = withCsv(scratchFile());
  db.exec(`create virtual table t using csv(filename='${source}', header, encoding=koi8)`);
  db.close().reopen();
  db.function('loud', (text) => text.toUpperCase());
  db.aggregate('joined', { start: '', step: (all, text) => all + text });
  expect(rowsOf(db, '(select joined(loud(x.a) || y.a) from t x, t y)')).toEqual([['МИРмир']]);
});
