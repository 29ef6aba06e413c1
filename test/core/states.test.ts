// Every method in every state.
import { describe, expect, test } from 'vitest';
import { fixture } from '../support/programs';
import { constructed, opened } from '../support/scratch';

const reads = {
  prepare: ({ db }) => db.prepare('select 1'),
  explain: ({ db }) => db.explain('select 1'),
  get: ({ reader }) => reader.get(),
  all: ({ reader }) => reader.all(),
  iterate: ({ reader }) => [...reader.iterate()],
  bind: ({ reader }) => reader.bind(),
  columns: ({ reader }) => reader.columns(),
  counters: ({ reader }) => reader.counters(),
  openBlob: ({ db }) => db.openBlob('b', 'x', 1).close(),
};
const writes = {
  exec: ({ db }) => db.exec('insert into t values (1)'),
  pragma: ({ db }) => db.pragma('user_version'),
  run: ({ writer }) => writer.run(),
  runMany: ({ writer }) => writer.runMany([[]]),
  runScript: ({ db }) => db.runScript('insert into t values (?)', 1),
  transaction: ({ db }) => db.transaction(() => {})(),
};
const registrations = {
  function: ({ db }) => db.function('g', () => 1),
  aggregate: ({ db }) => db.aggregate('g', { step() {} }),
  table: ({ db }) => db.table('g', { columns: ['x'], *rows() {} }),
  loadExtension: ({ db }) => db.loadExtension(fixture('extension')),
  serialize: ({ db }) => db.serialize(),
  deserialize: ({ db }) => db.deserialize(Buffer.alloc(0)),
  collation: ({ db }) => db.collation('g', () => 0),
  module: ({ db }) => db.module('g', { columns: ['x'], rows: () => [] }),
  removeFunction: ({ db }) => db.removeFunction('f'),
  removeModule: ({ db }) => db.removeModule('m'),
  config: ({ db }) => db.config('views', false),
};
const listening = {
  on: ({ db }) => db.on('commit', () => {}),
  session: ({ db }) => db.session().close(),
  limit: ({ db }) => db.limit('column', 100),
  interruptHandle: ({ db }) => db.interruptHandle(),
};
const figures = {
  changes: ({ db }) => db.changes,
  limit: ({ db }) => db.limit('column'),
  config: ({ db }) => db.config('views'),
};
const closing = { close: ({ db }) => db.close() };

const states = {
  idle: (_, act) => act(),
  iterating({ db }, act) {
    db.iterate('values (1), (2)').next();
    act();
  },
  'in a function'({ db }, act) {
    db.function('f', () => void act()).get('select f()');
  },
  'in a table factory'({ db }, act) {
    db.table('m', () => {
      act();
      return { columns: ['x'], *rows() {} };
    }).exec('create virtual table v using m');
  },
  closed({ db }, act) {
    db.close();
    act();
  },
};

const [OK, BUSY, CLOSED] = ['ok', 'FORKLITE_BUSY', 'FORKLITE_CLOSED'];

describe.each([
  ['new Database()', constructed, reads, [OK, OK, BUSY, BUSY, CLOSED]],
  ['new Database()', constructed, writes, [OK, BUSY, BUSY, BUSY, CLOSED]],
  ['new Database()', constructed, registrations, [OK, BUSY, BUSY, BUSY, CLOSED]],
  ['new Database()', constructed, listening, [OK, OK, BUSY, BUSY, CLOSED]],
  ['new Database()', constructed, figures, [OK, OK, OK, OK, CLOSED]],
  ['new Database()', constructed, closing, [OK, BUSY, BUSY, BUSY, OK]],
  ['open()', opened, reads, [OK, OK, OK, BUSY, CLOSED]],
  ['open()', opened, writes, [OK, OK, OK, BUSY, CLOSED]],
  ['open()', opened, registrations, [OK, BUSY, BUSY, BUSY, CLOSED]],
  ['open()', opened, listening, [OK, OK, BUSY, BUSY, CLOSED]],
  ['open()', opened, closing, [OK, OK, BUSY, BUSY, OK]],
])('%s', (_, connect, methods, expected) => {
  test.each(Object.keys(methods))('%s', (name) => {
    const outcomes = Object.values(states).map((enter) => {
      const db = connect().exec("create table t(x); create table b as select x'00' as x");
      const subject = {
        db,
        reader: db.prepare('select * from t'),
        writer: db.prepare('insert into t values (1)'),
      };
      let outcome = 'not reached';
      enter(subject, () => {
        try {
          methods[name](subject);
          outcome = OK;
        } catch (error) {
          outcome = error instanceof TypeError ? error.code : error;
        }
      });
      return outcome;
    });
    expect(outcomes).toEqual(expected);
  });
});
