// What an application with both alias packages must be able to do.
import assert from 'node:assert/strict';
import Database from 'better-sqlite3';
import sqlite3 from 'sqlite3';

assert.deepEqual(new Database(':memory:').prepare('select 6 * 7 as n').get(), { n: 42 });

const db = new sqlite3.Database(':memory:');
db.get('select 6 * 7 as n', (error, row) => {
  assert.deepEqual([error, row], [null, { n: 42 }]);
  db.close(() => console.log('The main job is done'));
});
