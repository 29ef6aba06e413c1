// Each file in formats/ was written by a release, and is never changed. Every later one has to open it.
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { increment, path } from 'forklite/documents';
import { describe, expect, test } from 'vitest';
import { column, opened, scratchFile } from '../support/scratch';
import { idsOf, stored } from '../support/stores';

describe.each(['thread', 'process'])('format 1, with a writer %s', (writer) => {
  async function released() {
    const file = scratchFile();
    copyFileSync(join(import.meta.dirname, 'formats', '1.db'), file);
    return stored({ writer }, file);
  }

  test('every document is there, under its name and its keys', async () => {
    const { store } = await released();
    const dataOf = (name) =>
      store
        .collection(name)
        .all()
        .map(({ data }) => data);
    expect(['books', 'Books', 'json_each', 'gems'].map(dataOf)).toEqual([
      [
        { title: 'Notes on the Engine', author: { firstName: 'Ada' }, year: 1843 },
        { title: 'Ça ira', author: { firstName: 'Zoë' }, year: 2024, 'a.b\0': true },
      ],
      ['another collection'],
      [[1, null]],
      [{ name: 'squongo' }],
    ]);
    expect(store.collection('gems').find(1).createdAt).toEqual(new Date('2020-03-04T05:06:07Z'));
  });

  test('its indexes are recognised, used and kept in step', async () => {
    const { store, file } = await released();
    const books = store.collection('books');
    const schema = () => column(opened({}, file), 'select sql from sqlite_schema order by name');
    const before = schema();
    await Promise.all([
      books.index('author.firstName', { unique: true }),
      books.index(['year', path('a.b\0')]),
      books.indexText('title'),
    ]);
    expect(schema()).toEqual(before);
    expect(
      [{ 'author.firstName': 'Ada' }, { year: 2024 }].map(
        (filter) => books.queryPlan(filter)[0].detail,
      ),
    ).toEqual(Array(2).fill(expect.stringContaining('USING INDEX')));
    await expect(books.save({ data: { author: { firstName: 'Ada' } } })).rejects.toThrow('UNIQUE');
    await books.update(
      books.find(1),
      { title: 'Ca marche', year: increment() },
      { ifUnchanged: true },
    );
    expect(idsOf(books.search('ca')).sort()).toEqual([1, 2]);
  });

  test('ids that were deleted stay retired', async () => {
    const { store } = await released();
    expect(
      idsOf(
        await Promise.all(
          ['books', 'gems'].map((name) => store.collection(name).save({ data: {} })),
        ),
      ),
    ).toEqual([4, 3]);
  });
});
