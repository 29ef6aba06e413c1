import { expect, test } from 'vitest';
import { scriptLines } from '../../lib/sql/script-lines';
import { decodeScript } from '../../lib/sql/script-text';

const utf16 = (text) => Buffer.from(text, 'utf16le');
const SAVED = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a mark': (text) => Buffer.from(`\ufeff${text}`),
  'UTF-16LE': (text) => utf16(`\ufeff${text}`),
  'UTF-16BE': (text) => utf16(`\ufeff${text}`).swap16(),
};

test.each(Object.entries(SAVED))('%s is read whole, and in chunks of any size', (_, save) => {
  // The code units of the last two characters have the bytes of LF and CR in them.
  const text = "select 'é😀\ufffd';\r\n\n-- \u0a0d\u0d0a";
  const bytes = save(text);
  expect(decodeScript(bytes, 'a.sql')).toBe(text);
  expect(bytes).toEqual(save(text));
  for (const short of ['', ';']) expect(decodeScript(save(short), 'a.sql')).toBe(short);

  const mixed = save('é😀\r\n\rb\nc\r');
  for (const size of [1, 2, 3, 5]) {
    const chunks = Array.from(mixed, (_, i) => mixed.subarray(i * size, (i + 1) * size));
    expect([...scriptLines(chunks, 'a.sql')]).toEqual([
      { text: 'é😀', ending: '\r\n' },
      { text: '', ending: '\r' },
      { text: 'b', ending: '\n' },
      { text: 'c', ending: '\r' },
    ]);
  }
});

test('CR ends a line and a comment, but stays what it is inside quotes', () => {
  const script = (end) =>
    `-- it's${end}select 'a''\r--', "b\r", [c\r], \`d\r\`${end}/* '${end}*/;${end}`;
  expect(decodeScript(Buffer.from(script('\r')), 'a.sql')).toBe(script('\n'));
});

test.each([
  ['line 2 is not valid UTF-8', Buffer.from("--\rselect '\xe9'", 'latin1')],
  ['line 2 has a NUL', Buffer.from('select 1;\n\0')],
  ['UTF-16 without a byte-order mark', utf16('select 1')],
  ['UTF-16 without a byte-order mark', utf16('select 1').swap16()],
  ['line 1 is not valid UTF-16LE', utf16("\ufeffselect '\ud83d'")],
  ['line 1 is not valid UTF-16LE', utf16('\ufeffselect 12').subarray(0, -1)],
  ['UTF-32', utf16('\ufeff\0;\0')],
  ['a database', Buffer.from('SQLite format 3\0\x10')],
])('an error names the file, and says: %s', (reason, bytes) => {
  expect(() => decodeScript(bytes, 'a.sql')).toThrow(
    expect.objectContaining({
      code: 'FORKLITE_SCRIPT_ENCODING',
      message: expect.stringMatching(new RegExp(`"a.sql".*${reason}`)),
    }),
  );
});
