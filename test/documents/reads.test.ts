import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import {
  allOf,
  contains,
  descending,
  exists,
  gt,
  gte,
  lt,
  lte,
  meta,
  not,
  oneOf,
  path,
} from 'forklite/documents';
import { describe, expect, test } from 'vitest';
import { holding, idsOf } from '../support/stores';

const VALUES = [
  1,
  '1',
  true,
  null,
  0,
  false,
  '',
  1.5,
  'true',
  'null',
  [1],
  '[1]',
  { a: 1, b: 2 },
  [],
  {},
  2 ** 60,
  'a\0b',
  'a',
  [[1], '1', null],
];

describe.each([false, true])('with an index: %s', (indexed) => {
  test('every condition matches as it would in JavaScript', async () => {
    const things = await holding([...VALUES.map((v) => ({ v })), {}, 'no object']);
    if (indexed) await things.index('v');
    const documents = things.all();
    const value = fc.constantFrom(...VALUES, { b: 2, a: 1 });
    const bound = fc.constantFrom(0, 1, 1.5, '', '1', 'a');
    const compare = (operator, holds) =>
      bound.map((b) => [operator(b), (v) => typeof v === typeof b && holds(v, b)]);
    // Each is a condition with the function that means the same.
    const { condition } = fc.letrec((tie) => ({
      condition: fc.oneof(
        { maxDepth: 3 },
        value.map((wanted) => [wanted, (v) => isDeepStrictEqual(v, wanted)]),
        fc
          .array(value)
          .map((list) => [oneOf(list), (v) => list.some((wanted) => isDeepStrictEqual(v, wanted))]),
        compare(gt, (v, b) => v > b),
        compare(gte, (v, b) => v >= b),
        compare(lt, (v, b) => v < b),
        compare(lte, (v, b) => v <= b),
        fc.constant([exists(), (v) => v !== undefined]),
        tie('condition').map(([c, holds]) => [not(c), (v) => !holds(v)]),
        tie('condition').map(([c, holds]) => [
          contains(c),
          (v) => Array.isArray(v) && v.some(holds),
        ]),
        fc
          .tuple(tie('condition'), tie('condition'))
          .map(([a, b]) => [allOf(a[0], b[0]), (v) => a[1](v) && b[1](v)]),
      ),
    }));
    fc.assert(
      fc.property(condition, ([v, holds]) => {
        const expected = idsOf(documents.filter(({ data }) => holds(data.v)));
        expect([idsOf(things.findBy({ v })), things.count({ v })]).toEqual([
          expected,
          expected.length,
        ]);
      }),
      { numRuns: 2000 },
    );
  });
});

test('several fields, nested paths, order and pages', async () => {
  const books = await holding([
    { author: { name: 'Ada' }, year: 1843, at: new Date(5000) },
    { author: { name: 'Alan' }, year: 1936 },
    { author: { name: 'Ada' }, year: 1842, at: new Date(1000) },
    { author: { name: 'Ada' }, year: 1843 },
  ]);
  const ids = (...args) => idsOf(books.findBy(...args));
  expect(ids({ 'author.name': 'Ada', year: 1843 })).toEqual([1, 4]);
  expect(ids({}, { orderBy: ['author.name', descending('year')] })).toEqual([4, 1, 3, 2]);
  expect(ids({ year: gt(0) }, { orderBy: 'year', limit: 2, offset: 1 })).toEqual([1, 4]);
  expect(ids({ at: lt(new Date(2000)) })).toEqual([3]);
  expect(
    ids(
      { [meta.id]: gt(2), [meta.createdAt]: lte(books.last().createdAt) },
      { orderBy: descending(meta.id) },
    ),
  ).toEqual([4, 3]);
  expect([books.first().id, books.last().id, books.findBy({ year: 1 })]).toEqual([1, 4, []]);
});

test('a value from a request is only ever a value', async () => {
  const users = await holding([{ password: 'secret' }, { password: { $gt: '' } }]);
  for (const condition of [gt(''), exists(), not(1)]) {
    expect(users.findBy({ password: JSON.parse(JSON.stringify(condition)) })).toEqual([]);
  }
  expect(idsOf(users.findBy({ password: { $gt: '' } }))).toEqual([2]);
  expect(users.findBy({ password: ['secret'] })).toEqual([]);
  expect(() => users.findBy({ password: undefined })).toThrow('undefined for "password"');
  expect(() => users.findBy({ password: { nested: gt(1) } })).toThrow('a Condition');
  expect(() => users.findBy({ password: gt({}) })).toThrow('compared only with');
});

test('a key is data, whatever it holds', async () => {
  const keys = [
    'a',
    'A',
    'a.b',
    'a\\',
    'a\\.b',
    '"',
    "'); --",
    '$',
    '[0]',
    '0',
    '',
    ' ',
    'a\0',
    'a\0b',
    '\uffff0',
    '\0',
    '\ud800',
    'é',
    '?',
    '__proto__',
    'constructor',
  ];
  const things = await holding(keys.map((key) => ({ [key]: { [key]: 'x' } })));
  for (const [index, key] of keys.entries()) {
    const field = path(key, key);
    await things.index(field);
    expect([
      idsOf(things.findBy({ [field]: 'x' })),
      things.queryPlan({ [field]: 'x' })[0].detail,
    ]).toEqual([[index + 1], expect.stringContaining('USING INDEX')]);
    const { data } = await things.update(index + 1, { [field]: 'y' });
    expect(JSON.stringify(data)).toBe(JSON.stringify({ [key]: { [key]: 'y' } }));
  }
});

describe('an index', () => {
  test.each([
    [{ 'a.b': 1 }],
    [{ 'a.b': null }],
    [{ 'a.b': true, other: 1 }],
    [{ 'a.b': gt('x') }],
    [{ 'a.b': allOf(gte(1), lt(5)) }],
    [{ 'a.b': oneOf([1, 2, 'x']) }],
    [{}, { orderBy: 'a.b', limit: 1 }],
    [{}, { orderBy: descending('a.b'), limit: 1 }],
    [{ 'a.b': 1 }, { orderBy: 'other' }],
  ])('is used for query %#', async (filter, options) => {
    const things = await holding([{}]);
    expect(JSON.stringify(things.queryPlan(filter, options))).toContain('SCAN document');
    await things.index('a.b');
    expect(JSON.stringify(things.queryPlan(filter, options))).toContain(
      'USING INDEX forklite:things:index:a.b',
    );
    await things.dropIndex('a.b');
    expect(JSON.stringify(things.queryPlan(filter, options))).not.toContain('USING INDEX');
  });

  test('that is unique respects types, and lets any number lack the field', async () => {
    const things = await holding([...VALUES.map((v) => ({ v })), {}, {}]);
    await things.index('v', { unique: true });
    await things.index('v');
    await expect(things.save({ data: { v: true } })).rejects.toThrow('forklite:things:unique:v');
    await things.save({ data: { a: 1, b: 1 } });
    await things.index(['a', 'b'], { unique: true });
    await things.save({ data: { a: 1, b: 2 } });
    await expect(things.index('a', { unique: true })).rejects.toThrow('UNIQUE');
  });
});

describe('search', () => {
  const POSTS = [
    {
      title: 'Notes',
      body: 'A long text that mentions engines only once, among many other words',
      year: 1,
    },
    { title: 'Engines', body: 'Analytical engines', tags: ['Café'], year: 2 },
    { title: 'Unrelated', secret: 'engines' },
  ];

  test('ranks the matches in the chosen paths, and follows every write', async () => {
    const posts = await holding(POSTS);
    expect(() => posts.search('engines')).toThrow('indexText(paths)');
    await posts.indexText(['title', 'body', 'tags']);
    const found = (...args) => idsOf(posts.search(...args));
    expect([
      found('ENGINES'),
      found('engines cafe'),
      found('engines', { limit: 1, offset: 1 }),
      found('engines', { filter: { year: 1 } }),
    ]).toEqual([[2, 1], [2], [1], [1]]);
    await Promise.all([
      posts.delete(2),
      posts.update(1, { body: undefined }),
      posts.update(3, { title: 'engines' }),
      posts.save({ data: { body: { deep: 'engines too' } } }),
    ]);
    expect(found('engines')).toEqual([3, 4]);
    await posts.indexText('secret');
    expect(found('engines')).toEqual([3]);
  });

  test('takes any text', async () => {
    const posts = await holding([{ title: 'this OR that NOT (near) title' }]);
    await posts.indexText('title');
    expect(
      ['NOT', 'this OR', '"that', '(near*', 'title:this', '-that ?!', '', '"', 'this OR other'].map(
        (text) => posts.search(text).length,
      ),
    ).toEqual([1, 1, 1, 1, 0, 1, 0, 0, 0]);
    fc.assert(
      fc.property(
        fc.string({
          unit: fc.oneof(
            fc.constantFrom(...'"\0*(^ :\ud800'),
            fc.string({ unit: 'binary', maxLength: 1 }),
          ),
        }),
        (text) => Array.isArray(posts.search(text)),
      ),
      { numRuns: 1000 },
    );
    expect(posts.search(Array.from({ length: 100_000 }, (_, i) => i).join(' '))).toEqual([]);
  });
});

test('first and last take a filter', async () => {
  const things = await holding([{ n: 1 }, { n: 2 }, { n: 2 }, { n: 3 }]);
  expect(idsOf([things.first({ n: 2 }), things.last({ n: 2 })])).toEqual([2, 3]);
  expect([things.first({ n: 4 }), things.last({ n: 4 })]).toEqual([undefined, undefined]);
});
