import { Database } from 'forklite/node-sqlite';
import { expect, test } from 'vitest';

test('counts are exact from the first question on, however often SQL was prepared before', () => {
  using db = new Database(':memory:');
  const prepareOften = () => {
    for (let i = 0; i < 11_000; i++) db.prepare('select 1').get();
  };
  prepareOften();
  const statement = db.prepare('select 1');
  statement.resetStats();
  for (let round = 0; round < 2; round++) {
    statement.get();
    prepareOften();
  }
  expect(statement.stat('run')).toBe(2);
});
