import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { thrownBy } from '../support/observe';
import { runProgram } from '../support/programs';
import { constructed, numbers, opened } from '../support/scratch';

const awkward = fc.constantFrom('\0', 'a', 'é', '日', '😀', '\ufeff', '\ufffd', '\ufffe', '\uffff');
// These lengths fall on either side of each limit in the reader and the writer.
const lengths = fc.constantFrom(1, 3, 8, 13, 254, 400, 1024, 4096, 8192, 16_384, 131_072);
const stretched = fc.tuple(lengths, fc.integer({ min: -1, max: 1 })).map(([a, b]) => a + b);
const text = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.string({ unit: awkward }),
  fc.tuple(awkward, stretched, awkward).map(([unit, count, end]) => unit.repeat(count) + end),
);
const value = fc.oneof(
  fc.constant(null),
  fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  fc.integer().map(BigInt),
  fc.double({ noNaN: true }),
  text,
  fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  fc.tuple(stretched, fc.nat(255)).map(([size, byte]) => Buffer.alloc(size, byte)),
);

/** Like toEqual, but quick on large buffers. */
const same = (a, b) => (Buffer.isBuffer(a) ? Buffer.isBuffer(b) && a.equals(b) : Object.is(a, b));
const allSame = (a, b) => a.length === b.length && a.every((each, i) => same(each, b[i]));

describe.each(['UTF-8', 'UTF-16le', 'UTF-16be'])('in a %s database', (encoding) => {
  const connect = () =>
    constructed({ integers: 'bigint', malformedText: 'throw' }, ':memory:').exec(
      `pragma encoding = '${encoding}'; create table t(x)`,
    );

  // In a UTF-16 database SQLite itself takes such a start for a byte-order mark. docs/api.md says so.
  const isReadable = (x) =>
    encoding === 'UTF-8' || typeof x !== 'string' || !/^[\ufeff\ufffe].{2000}/s.test(x);

  test('every value survives a table', () => {
    const db = connect();
    const select = db.prepare('select x from t order by rowid').pluck();
    fc.assert(
      fc.property(fc.array(value.filter(isReadable), { minLength: 1 }), (values) => {
        db.exec('delete from t').prepare('insert into t values (?)').runMany(values);
        expect(same(values[0], select.get())).toBe(true);
        expect(allSame(values, select.all())).toBe(true);
        expect(allSame(values, [...select.iterate()])).toBe(true);
      }),
    );
  });

  test('every value survives functions, aggregates and virtual tables', () => {
    const db = connect().function('same', (x) => x);
    db.aggregate('last', { step: (_, x) => [x], result: ([x]) => x });
    db.table('echo', {
      columns: ['x'],
      *rows(x) {
        yield [x];
      },
    });
    const statement = db.prepare('select same(?1), last(?1), (select x from echo(?1))').raw();
    fc.assert(fc.property(value, (x) => allSame([x, x, x], statement.get(x))));
  });
});

test('any mix of values can be bound at once', () => {
  const db = constructed({ integers: 'bigint' }, ':memory:');
  fc.assert(
    fc.property(fc.array(value, { minLength: 1 }), (values) =>
      allSame(
        values,
        db
          .prepare(`select ${values.map(() => '?')}`)
          .raw()
          .get(values),
      ),
    ),
  );
});

test('text is stored as the bytes that other programs expect', () => {
  const db = opened();
  fc.assert(fc.property(text, (x) => db.value('select cast(? as blob)', x).equals(Buffer.from(x))));
});

test('one character past ASCII is noticed at any place in a long text', () => {
  const statement = constructed({}, ':memory:').prepare('select ?1, cast(?1 as blob)').raw();
  for (const character of ['\x7f', '\x80', '\u0100', '\u8000', '\uff00', '😀']) {
    for (let place = 0; place < 700; place++) {
      const text = 'a'.repeat(place) + character + 'b'.repeat(699 - place);
      expect(allSame(statement.get(text), [text, Buffer.from(text)])).toBe(true);
    }
  }
});

test('integers are exact at every boundary', () => {
  const db = opened();
  for (const power of [31n, 32n, 53n, 63n]) {
    for (const n of [2n ** power - 1n, -(2n ** power), 1n - 2n ** power]) {
      const expected = Number.isSafeInteger(Number(n)) ? Number(n) : n;
      expect(db.prepare('select ?1, cast(?1 as text)').raw().get(expected)).toEqual([
        expected,
        `${n}`,
      ]);
    }
  }
  for (const n of [2n ** 63n, -(2n ** 63n) - 1n]) {
    expect(() => db.get('select ?', n)).toThrow(RangeError);
  }
});

test('numbers that are not safe integers stay real, and NaN is NULL as in SQLite', () => {
  const statement = opened().prepare('select ?1, typeof(?1)').raw();
  for (const n of [-0, 2 ** 53, 1e300, Infinity, 0.5])
    expect(statement.get(n)).toEqual([n, 'real']);
  expect(statement.get(Number.NaN)).toEqual([null, 'null']);
});

test('empty text and empty blobs are not NULL', () => {
  const row = opened().prepare("select ?, ?, '', x'', zeroblob(0)").raw().get('', new Uint8Array());
  expect(row).toEqual(['', Buffer.alloc(0), '', Buffer.alloc(0), Buffer.alloc(0)]);
});

describe('malformed text', () => {
  const edges = [
    0x41, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0, 0xc2, 0xe0, 0xed, 0xf0, 0xf4, 0xf5,
  ];
  const bytes = fc.array(fc.constantFrom(...edges), { maxLength: 8 }).map((a) => Buffer.from(a));

  test('is repaired as Buffer would, or refused exactly when it needs repair', () => {
    const [lenient, strict] = [constructed(), opened()];
    fc.assert(
      fc.property(bytes, fc.constantFrom(0, 20_000), (tail, padding) => {
        const stored = Buffer.concat([Buffer.alloc(padding, 'a'), tail]);
        const read = (db) => db.value('select cast(? as text)', stored);
        const repaired = stored.toString();
        expect(read(lenient)).toBe(repaired);
        if (Buffer.from(repaired).equals(stored)) expect(read(strict)).toBe(repaired);
        else expect(thrownBy(() => read(strict)).code).toBe('FORKLITE_MALFORMED_TEXT');
      }),
      { numRuns: 1000 },
    );
  });

  test('from JavaScript is repaired or refused', () => {
    expect(constructed().value('select hex(?)', 'a\ud800b')).toBe('61EFBFBD62');
    expect(() => opened().get('select :name', { name: 'a\ud800' })).toThrow(
      /:name.*lone surrogate/,
    );
    const db = opened().function('f', () => '\udc00');
    expect(() => db.get('select f()')).toThrow(/f\(\).*lone surrogate/);
  });

  test('that a write returns is refused with a word that the write was made', () => {
    const db = opened().exec('create table t(x)');
    expect(() => db.get("insert into t values (cast(x'ff' as text)) returning x")).toThrow(
      'has made its changes',
    );
  });

  test('in a UTF-16 database does not swallow the next character', () => {
    const db = constructed().exec("pragma encoding = 'UTF-16le'; create table t(x)");
    expect(db.value("select cast(x'00d86100' as text)")).toBe('\ufffda');
  });
});

test('any view is a blob of its own bytes, whatever its getters claim', () => {
  class Liar extends Uint8Array {
    get byteLength() {
      return 1e6;
    }
  }
  const { buffer } = Uint8Array.of(0, 1, 2, 3, 4, 5);
  const views = [new DataView(buffer, 2, 2), new Uint16Array(buffer, 2, 1), new Liar(buffer, 2, 2)];
  for (const view of views) expect(opened().value('select hex(?)', view)).toBe('0203');
});

test('a detached view is refused', () => {
  const view = new Uint8Array(8);
  structuredClone(view.buffer, { transfer: [view.buffer] });
  expect(() => opened().get('select ?', view)).toThrow('detached');
});

test('each blob has memory of its own', () => {
  const db = opened();
  const blobs = db
    .prepare('select randomblob(?), randomblob(?), randomblob(?)')
    .raw()
    .get(3, 300, 3e5);
  const copies = blobs.map((blob) => Buffer.from(blob));
  db.all(`select zeroblob(300) from (${numbers(200)})`);
  expect(allSame(blobs, copies)).toBe(true);
  expect(blobs.map((blob) => blob.buffer.byteLength)).toEqual([3, 300, 3e5]);
});

test('the widest row and the longest parameter list work, with long values', () => {
  const db = opened();
  const marks = (count) => Array(count).fill('?').join();
  const row = Array.from({ length: 2000 }, (_, i) => `${i}é`.repeat(300));
  expect(
    db
      .prepare(`select ${marks(2000)}`)
      .raw()
      .get(row),
  ).toEqual(row);
  const many = Array.from({ length: 32_766 }, (_, i) => (i < 3000 ? `${i}`.repeat(20) : i + 0.5));
  expect(db.value(`select 32765.5 in (${marks(many.length)})`, many)).toBe(1);
});

test('a kept string holds at most 8 KiB', () => {
  const { stdout } = runProgram(
    ({ open }, rows) => {
      const db = open(':memory:');
      const sizes = ["'%032d'", "'日%032d'"].map((format) => {
        const statement = db.prepare(`select printf(${format}, n) from (${rows})`).pluck();
        for (let i = 0; i < 50; i++) statement.all();
        gc();
        const before = process.memoryUsage().heapUsed;
        const kept = Array.from({ length: 1000 }, () => statement.all()[5]);
        gc();
        return (process.memoryUsage().heapUsed - before) / kept.length;
      });
      console.log(Math.max(...sizes));
    },
    [numbers(500)],
    ['--expose-gc'],
  );
  expect(Number.parseFloat(stdout)).toBeLessThanOrEqual(8192);
});
