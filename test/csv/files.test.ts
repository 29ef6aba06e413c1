// Files as people save them, through both doors to the one parser.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { imported, queried } from '../support/csv';
import { thrownBy } from '../support/observe';
import { root } from '../support/programs';

const CLEAN = 'id,name,note\n007,Zoë,"a, ""b""; c"\n12345678901234567890,€5,"two\nlines"\n';
const ROWS = [
  { id: '007', name: 'Zoë', note: 'a, "b"; c' },
  { id: '12345678901234567890', name: '€5', note: 'two\nlines' },
];
const outsideQuotes = (text, from, to) =>
  text.replace(/"[^"]*"|[\s\S]/g, (part) => (part === from ? to : part));
const utf16 = (text) => Buffer.from(text, 'utf16le');
const SEMICOLONS = outsideQuotes(CLEAN, ',', ';');

describe.each([
  ['importCsv', imported],
  ['the virtual table', queried],
])('%s', (_, read) => {
  test.each(
    Object.entries({
      clean: CLEAN,
      'no last line end': CLEAN.trimEnd(),
      'a byte-order mark': `\ufeff${CLEAN}`,
      'UTF-16 with a mark, and tabs': utf16(`\ufeff${outsideQuotes(CLEAN, ',', '\t')}`),
      'big-endian UTF-16': utf16(`\ufeff${CLEAN}`).swap16(),
      'UTF-16 without a mark': utf16(CLEAN),
      'Windows-1252': Buffer.from(CLEAN.replace('€', '\x80'), 'latin1'),
      semicolons: SEMICOLONS,
      'a sep= line': `sep=|\r\n${outsideQuotes(CLEAN, ',', '|')}`,
      CRLF: outsideQuotes(CLEAN, '\n', '\r\n'),
      CR: outsideQuotes(CLEAN, '\n', '\r'),
      'blank lines': `\n${outsideQuotes(CLEAN, '\n', '\n\n')},,\n  \n\x1a`,
      'a title': `Report\n${CLEAN}`,
      'two titles and a gap': `Sales, 2024\nInternal\n\n${SEMICOLONS}`,
      'a padded title': `Report,,\n${CLEAN}`,
      'spaces around names': CLEAN.replace('id,name', 'id , name'),
    }),
  )('reads a file with %s', (_, content) => {
    expect(read(content)).toEqual(ROWS);
  });

  test('names the columns that the header does not, or names twice', () => {
    expect(Object.keys(read('a,,A,a_2,c1,\n1,2,3,4,5,6\n')[0])).toEqual([
      'a',
      'c1_2',
      'A_3',
      'a_2',
      'c1',
      'c5',
    ]);
  });

  test.each([
    ['a;b\n1,5;2,5\n', [{ a: '1,5', b: '2,5' }]],
    ['note\nhello\na;b\nbye\n', [{ note: 'hello' }, { note: 'a;b' }, { note: 'bye' }]],
    ['a,b,c\n1\n', [{ a: '1', b: null, c: null }]],
    ['a,b\n5" nail,\0\n', [{ a: '5" nail', b: '\0' }]],
    [
      'id,,\n1,2,3\n4,5,6\n',
      [
        { id: '1', c1: '2', c2: '3' },
        { id: '4', c1: '5', c2: '6' },
      ],
    ],
  ])('reads %j', (content, rows) => {
    expect(read(content)).toEqual(rows);
  });

  test.each([
    ['a,b;c\n1,2;3\n', /line 1: .*a comma or by a semicolon.*"delimiter"/],
    ['tags\na;b\nc;d\n', /line 1: this may be a title.*"skip"/],
    ['price\n1,5\n2,5\n3,25\n', /line 1: this may be a title.*"skip"/],
    ['Full name\nDoe, Jane\nRoe, Jim\n', /line 1: this may be a title.*"skip"/],
    ['Our members\n\nname\nJane\nJim\n', /line 1: this may be a title.* Skip 2 .*"skip"/],
    [Buffer.from('a\nZo\xc3\xab \xa0\n', 'latin1'), /line 2: this is not UTF-8.*"encoding"/],
    [
      Buffer.from('a\n\xcf\xf0\xe8\xe2\xe5\xf2\n', 'latin1'),
      /line 2: .*does not look like Windows-1252.*"encoding"/,
    ],
    [
      Buffer.from('a\n\xc3\xa9\nx\n\xe9\n', 'latin1'),
      /line 4: this is not UTF-8, unlike line 2.*"encoding"/,
    ],
    [utf16('\ufeffa\n\ud800x\n'), /line 2: this is not valid utf-16le/],
    ['a,b\n"x\ny",1\n2,"open\n3,4\n', /line 4: the quote that opens field 2 is never closed/],
    ['a,b\n1,"say "hi""\n', /line 2: text follows the closing quote of field 2/],
    ['PK\x03\x04', /is a spreadsheet/],
    [','.repeat(40_000), /line 1: the row has more than 32767 fields/],
  ])('refuses what is ambiguous or broken (%#)', (content, message) => {
    expect(() => read(content)).toThrow(message);
  });

  test('refuses an unclosed quote at the limit, without reading on', () => {
    expect(thrownBy(() => read(`a\n"${'x'.repeat(17 << 20)}`))).toMatchObject({
      code: 'SQLITE_TOOBIG',
      message: expect.stringContaining('line 2'),
    });
  });

  test('reads characters, quotes and line ends that straddle two pieces of the file', () => {
    for (let padding = 0; padding < 11; padding++) {
      const text = `${'h'.repeat(padding + 1)}\r\n${'"😀""é"\r\n'.repeat(15_000)}`;
      for (const content of [text, utf16(`\ufeff${text}`)]) {
        const values = read(content).map((row) => Object.values(row)[0]);
        expect([values.length, ...new Set(values)]).toEqual([15_000, '😀"é']);
      }
    }
  });

  const spectrum = join(root, 'node_modules/csv-spectrum');
  // That case's expected rows are not those of its file.
  test.each(readdirSync(join(spectrum, 'csvs')).filter((name) => !name.startsWith('location')))(
    'agrees with csv-spectrum on %s',
    (name) => {
      const expected = JSON.parse(
        readFileSync(join(spectrum, 'json', name.replace('.csv', '.json')), 'utf8'),
      );
      expect(read(readFileSync(join(spectrum, 'csvs', name)))).toEqual(expected);
    },
  );

  test('gives well-formed rows or an error with a code, for any bytes', () => {
    const pieces = [
      'a',
      '1',
      ' ',
      ',',
      ';',
      '\t',
      '"',
      '""',
      '\n',
      '\r',
      '\0',
      '\xff\xfe',
      '\xfe\xff',
      '\xef\xbb\xbf',
      '\xc3',
      '\xa9',
      '\xd8',
      '\xdc',
      'sep=',
    ];
    fc.assert(
      fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 60, size: 'max' }), (parts) => {
        try {
          read(Buffer.from(parts.join(''), 'latin1'));
        } catch ({ code }) {
          expect(code).toMatch(/^(FORKLITE_CSV|SQLITE_ERROR)$/);
        }
      }),
    );
  });
});

test('the option that an error names settles it', () => {
  expect(imported('a,b;c\n1,2;3\n', { delimiter: ';' })).toEqual([{ 'a,b': '1,2', c: '3' }]);
  expect(imported('tags\na;b\nc;d\n', { skip: 1 })).toEqual([{ a: 'c', b: 'd' }]);
  expect(imported('tags\na;b\nc;d\n', { skip: 0 })).toEqual([{ tags: 'a;b' }, { tags: 'c;d' }]);
  expect(imported('price\n1,5\n2,5\n', { skip: 0 })).toEqual([{ price: '1,5' }, { price: '2,5' }]);
  expect(
    imported(Buffer.from('a\n\xe4\xf6\xfc\xdf\n', 'latin1'), { encoding: 'windows-1252' }),
  ).toEqual([{ a: 'äöüß' }]);
});
