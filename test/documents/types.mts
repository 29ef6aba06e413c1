// Compiled by types.test.ts, and never run.
import {
  allOf,
  type Collection,
  type Condition,
  contains,
  type Document,
  descending,
  exists,
  type Filter,
  type FindOptions,
  gt,
  gte,
  increment,
  lt,
  meta,
  not,
  type Ordering,
  oneOf,
  type PreparedWrite,
  path,
  type SearchOptions,
  type Store,
} from 'forklite/documents';

enum Level {
  Low,
  High,
}
enum Colour {
  Red = 'red',
}
type Isbn = string & { readonly brand: 'isbn' };
type Json = string | number | boolean | null | Json[] | { [key: string]: Json };

interface Book {
  title: string;
  year: number;
  author: { name: string; born?: number; address?: { city: string } | null };
  tags?: string[];
  reviews: { stars: number; by: string }[];
  state: 'draft' | 'published';
  rating: 1 | 2 | 3;
  lent: boolean;
  due: Date;
  isbn: Isbn;
  cents: number & { readonly brand: 'cents' };
  level: Level;
  colour: Colour;
  prices: Record<string, number>;
  pages: Record<number, string>;
  extra: unknown;
  // biome-ignore lint/suspicious/noExplicitAny: as users have it
  loose: any;
  bag: object;
  json: Json;
  pair: [number, string];
  'a.b': number;
}
interface Tree {
  value: number;
  left?: Tree;
  children: Tree[];
}
type Shape = { kind: 'circle'; radius: number } | { kind: 'square'; side: number };

declare const store: Store;
declare const text: string;
declare const flag: boolean;
declare const anything: unknown;
declare const book: Book;
const books = store.collection<Book>('books');
const trees = store.collection<Tree>('trees');
const shapes = store.collection<Shape>('shapes');

// What the first release accepted, and is right.
export async function released(filter: Filter, record: Record<string, unknown>, tree: Tree) {
  books.findBy({ title: 'a', 'author.name': text, 'author.address.city': 'b', lent: flag });
  books.findBy({ year: allOf(gte(1900), lt(2000), not(1950)), tags: contains('logic') });
  books.findBy({ state: oneOf(['draft', 'published']), year: oneOf(new Set([1])), tags: exists() });
  books.findBy({ state: gt('a'), rating: gt(0), title: oneOf([]), year: not(null), lent: allOf() });
  books.findBy({ state: text, title: anything, year: JSON.parse(text), tags: not(exists()) });
  books.findBy({ due: new Date(), title: gt(new Date()), 'author.address': null, tags: null });
  books.findBy({ due: '2024-05-01', isbn: '0-00', cents: 5, level: 1, colour: 'red' });
  books.findBy({ due: lt(new Date()), isbn: gt('0'), level: Level.Low, colour: Colour.Red });
  books.findBy({ 'prices.eur': 1, 'pages.3': 'a', 'extra.a.b': 1, 'loose.a': [], 'bag.a': 1 });
  books.findBy({ 'json.a.b': 1, json: { a: [1] }, pair: [1, 'a'], 'a\\.b': 1, tags: [] });
  books.findBy({ author: { name: 'Ada' }, tags: ['a'], reviews: contains({ stars: 5, by: 'a' }) });
  books.findBy({ tags: contains(oneOf(['a'])), pair: contains(gt(1)), prices: { eur: 1 } });
  books.findBy({ [text]: 1, [path('a.b')]: 1, [meta.id]: gt(1), [`prices.${text}`]: 1, year: 1 });
  books.findBy(flag ? { title: 'a' } : { year: 1 });
  books.findBy({ ...(flag && { title: 'a' }), ...filter });
  books.findBy(filter, {} as FindOptions);
  books.findBy(record, { orderBy: text });
  books.findBy(JSON.parse(text), JSON.parse(text));
  books.findBy({} as Partial<Pick<Book, 'title' | 'author'>>, undefined);
  books.count(flag ? filter : undefined);
  books.first();
  books.last(undefined);
  books.all({ orderBy: [descending('year'), 'author.name', meta.createdAt, descending(meta.id)] });
  books.all({ orderBy: [] as Ordering[], limit: 1 });
  books.all({ orderBy: flag ? 'year' : descending(text) });
  books.all({ orderBy: flag ? 'year' : undefined });
  books.search(text, {} as SearchOptions);
  books.search(text, { filter: { year: 1 }, limit: 1 });
  books.search(text, { filter: undefined });
  books.queryPlan({ year: 1 }, { orderBy: 'title' });
  await books.update(1, { year: increment(), 'author.born': undefined, 'prices.eur': increment() });
  await books.update(1, { tags: ['a'], due: new Date(), extra: increment(), author: book.author });
  await books.update(1, { 'prices.eur': undefined, 'json.a': undefined, rating: increment() });
  await books.update(1, { reviews: [{ stars: 1, by: 'a' }], title: text as string | undefined });
  await books.update(1, { [text]: 1, [path('legacy')]: undefined });
  await books.update(1, { year: JSON.parse(text), title: anything });
  await books.update(1, record);
  await books.update(1, {});
  await books.index(['author.name', 'year'], { unique: true });
  await books.index([text, path('a.b')]);
  await books.index(text.split(','));
  await books.indexText([]);
  await books.dropIndex('legacy');

  trees.findBy({ 'left.left.left.left.left.left.left.value': 1, left: tree });
  trees.findBy({ children: contains({ value: 1, children: [{ value: 2, children: [] }] }) });
  shapes.findBy({ kind: 'circle', radius: gt(1) }, { orderBy: 'side' });
  await shapes.update(1, { kind: 'square', side: 1, radius: undefined });
  for (const untyped of [store.collection('a'), store.collection('b')]) untyped.count({ 'a.b': 1 });
  store.collection<unknown>('a').findBy({ a: 1 }, { orderBy: 'b' });
  store.collection<Book['loose']>('a').findBy({ a: 1 }, { orderBy: 'b' });
  store.collection<object>('a').findBy({ a: 1 });
  store.collection<Json>('a').findBy({ 'a.b': 1 });
  store.collection<Book | null>('a').findBy({ year: 1 });
  store.collection<{ at: { x: number; move(): void } }>('a').findBy({ at: { x: 1 } });
  store.collection<{ id: `u${number}`; url: URL }>('a').findBy({ id: 'u1', url: gt('h') });
  store.collection<Readonly<Partial<Book>>>('a').findBy({ 'author.name': 'a', tags: ['a'] });
  store.collection<Book & Record<string, unknown>>('a').findBy({ other: 1, year: 1 });
  books.findBy({ year: oneOf([...[1].map(Number), 0]), title: oneOf(new Map([['a', 1]]).keys()) });
  books.findBy({ 'author.address': oneOf([null, { city: text }]), due: oneOf([new Date()]) });
  books.findBy(Object.fromEntries([[text, 1]]), { orderBy: [text].map(descending) });
  books.findBy({ year: flag ? gt(1) : 1, state: flag ? 'draft' : exists() });
  for (const either of [books, trees]) either.findBy({}, { limit: either.count() });

  let condition = gt(1);
  condition = flag ? exists() : not('a');
  const conditions = [lt(1), condition];
  conditions.push(oneOf(['a']));
  books.findBy({ year: allOf(...conditions), title: condition as Condition });
  let order = descending('year');
  order = descending(meta.id);
  books.all({ orderBy: order });

  const wider: Collection<{ title: string }> = books;
  const widest: Collection<unknown>[] = [books, trees, wider];
  const plain: Collection = shapes;
  const find: (filter: Filter, options?: FindOptions) => Document<Book>[] = books.findBy;
  const fake: Pick<Collection<Book>, 'count'> = { count: (_?: Filter) => 0 };
  const parameter: Parameters<typeof books.findBy>[0] = { whatever: 1 };
  return [widest, plain, find, fake, parameter, [filter].map(books.count.bind(books))];
}

export class Repository<Data extends { owner: string }> {
  constructor(readonly all: Collection<Data>) {}

  async use<Key extends keyof Data & string>(key: Key, value: Data[Key], some: Partial<Data>) {
    this.all.findBy({ owner: text, deleted: not(true) }, { orderBy: descending('rank') });
    this.all.findBy({ [key]: value }, { orderBy: [key, descending(key)] });
    this.all.first(some);
    this.all.search(text, { filter: { owner: oneOf([value]) } });
    await this.all.update(1, { ...some, edits: increment() });
    await this.all.update(1, some);
    await this.all.index(key);
    await this.all.indexText(['owner', key]);
  }
}

export function wrappers<Data, Given extends Filter, Year extends number, Key extends keyof Book>(
  [all, boxes]: [Collection<Data>, Collection<{ content: Data; label: string }>],
  [filter, year, key, data]: [Given, Year, Key, Data],
): Collection<unknown> {
  all.findBy({ a: 1 }, { orderBy: 'b' });
  all.count(filter);
  boxes.findBy({ 'content.a': 1, content: data, label: 'a' });
  boxes.findBy({ content: { a: 1 } }, { orderBy: 'content.a' });
  boxes.update(1, { content: data, 'content.edits': increment() });
  books.findBy(filter, { orderBy: key });
  books.findBy({ ...filter, year: oneOf([year]), tags: contains(key), author: { name: key } });
  books.update(1, { year, title: key, tags: [key] });
  books.findBy({ year, 'author.born': gt(year), title: not(data) });
  return all;
}

// Everything from here on is newer than the first release.
export async function results() {
  const [saved, count, wasThere] = await store.batch([
    books.prepare.upsert({ data: book }, { by: 'isbn' }),
    trees.prepare.updateMany({ value: 1 }, { value: increment() }),
    shapes.prepare.delete(1),
  ]);
  const typed: [Book, number, boolean] = [saved.data, count, wasThere];
  const writes: PreparedWrite[] = [books.prepare.delete(1), books.prepare.save({ data: book })];
  const many: boolean[] = await store.batch([1, 2].map((id) => books.prepare.delete(id)));
  for await (const [first] of books.watch({ lent: true }, { orderBy: 'due', limit: 1 }))
    return [first.data.title.length, typed, many, await store.batch(writes)];
  return [];
}

export async function mistakes() {
  // @ts-expect-error
  books.findBy({ titel: 'a' });
  // @ts-expect-error
  books.findBy({ title: 'a', 'author.nmae': 'a' });
  // @ts-expect-error
  books.findBy({ [meta.id]: gt(1), titel: 'a' });
  // @ts-expect-error
  books.findBy({ 'title.length': 1 });
  // @ts-expect-error
  books.findBy({ 'reviews.0.stars': 1 });
  // @ts-expect-error
  books.findBy({ 'due.getTime': 1 });
  // @ts-expect-error
  books.findBy({ id: 1 });
  // @ts-expect-error
  books.findBy(flag ? { title: 'a' } : { yaer: 1 });
  // @ts-expect-error
  books.first({ year: '1843' });
  // @ts-expect-error
  books.last({ year: text });
  // @ts-expect-error
  books.count({ state: 'publishd' });
  // @ts-expect-error
  books.count({ rating: 4 });
  // @ts-expect-error
  books.count({ colour: 'blue' });
  // @ts-expect-error
  books.count({ title: undefined });
  // @ts-expect-error
  books.count({ title: null });
  // @ts-expect-error
  books.count({ tags: 'logic' });
  // @ts-expect-error
  books.count({ 'prices.eur': 'a' });
  // @ts-expect-error
  books.count({ author: { nmae: 'a' } });
  // @ts-expect-error
  books.count({ year: gt('1900') });
  // @ts-expect-error
  books.count({ due: lt(5) });
  // @ts-expect-error
  books.count({ year: allOf(gte(1), lt('2')) });
  // @ts-expect-error
  books.count({ state: oneOf(['draft', 'publishd']) });
  // @ts-expect-error
  books.count({ year: oneOf(new Set(['a'])) });
  // @ts-expect-error
  books.count({ year: not('a') });
  // @ts-expect-error
  books.count({ tags: contains(1) });
  // @ts-expect-error
  books.count({ title: contains('a') });
  // @ts-expect-error
  books.count({ year: increment() });
  // @ts-expect-error
  books.search(text, { filter: { yaer: 1 } });
  // @ts-expect-error
  books.queryPlan({ yaer: 1 });
  // @ts-expect-error
  books.watch({ yaer: 1 });
  // @ts-expect-error
  trees.findBy({ 'left.left.valeu': 1 });
  // @ts-expect-error
  shapes.findBy({ kind: 'oval' });

  // @ts-expect-error
  books.all({ orderBy: 'yaer' });
  // @ts-expect-error
  books.findBy({}, { orderBy: ['title', descending('yaer')] });
  // @ts-expect-error
  books.watch({}, { orderBy: descending('yaer') });
  // @ts-expect-error
  books.all({ orderBy: 'year', limt: 1 });

  // @ts-expect-error
  await books.update(1, { titel: 'a' });
  // @ts-expect-error
  await books.update(1, { year: '1' });
  // @ts-expect-error
  await books.update(1, { title: increment() });
  // @ts-expect-error
  await books.update(1, { title: undefined });
  // @ts-expect-error
  await books.update(1, { year: gt(1) });
  // @ts-expect-error
  await books.update(1, { tags: ['a', 1] });
  // @ts-expect-error
  await books.update(1, { author: { name: 1 } });
  // @ts-expect-error
  await books.updateMany({ yaer: 1 }, {});
  // @ts-expect-error
  await books.updateMany({ year: 1 }, { lent: 'yes' });
  // @ts-expect-error
  await books.deleteMany({ yaer: 1 });
  // @ts-expect-error
  await books.upsert({ data: book }, { by: 'ibsn' });
  // @ts-expect-error
  books.prepare.update(1, { titel: 'a' });
  // @ts-expect-error
  books.prepare.deleteMany({ year: 'a' });
  // @ts-expect-error
  await store.batch([books.delete(1)]);

  // @ts-expect-error
  await books.index('yaer');
  // @ts-expect-error
  await books.index(['title', 'author.nmae']);
  // @ts-expect-error
  await books.indexText(['titel']);
}
