import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { expect, onTestFinished, test } from 'vitest';
import { thrownBy } from '../support/observe';
import { opened } from '../support/scratch';

function published(alsoDo = () => {}) {
  const messages = [];
  const subscriber = (message) => messages.push(message) && alsoDo(message);
  subscribe('forklite.query', subscriber);
  onTestFinished(() => void unsubscribe('forklite.query', subscriber));
  return messages;
}

test('every way to run SQL is published once, also for statements from before', () => {
  const db = opened();
  const one = db.prepare('select :n');
  const messages = published();
  one.get({ n: 1 });
  one.all({ n: 2 });
  Array.from(one.iterate({ n: 3 }));
  db.exec('create table t(x)').run('insert into t values (?)', 4);
  db.pragma('user_version');
  db.prepare('insert into t values (?)').runMany([5, 6]);
  expect(messages.map(({ sql, parameters }) => [sql, ...parameters].join(' '))).toEqual([
    'select :n 1',
    'select :n 2',
    'select :n 3',
    'create table t(x)',
    'insert into t values (?) 4',
    'PRAGMA user_version',
    'BEGIN IMMEDIATE',
    'COMMIT',
    'insert into t values (?)',
  ]);
  expect(messages.every((m) => m.database === db && m.milliseconds >= 0 && !('error' in m))).toBe(
    true,
  );
});

test('a failure is published with its error', () => {
  const db = opened();
  const messages = published();
  const overflow = 'select abs(-9223372036854775807 - 1)';
  const errors = [
    () => db.get('nonsense'),
    () => db.get(overflow),
    () => db.iterate(overflow).next(),
  ].map(thrownBy);
  expect(messages.map(({ error }) => error)).toEqual(errors);
});

test('a subscriber may query the database', () => {
  const db = opened();
  const answers = [];
  const messages = published(() => answers.push(db.value('select 2')));
  expect([db.value('select 1'), messages.length, answers]).toEqual([1, 1, [2]]);
});
