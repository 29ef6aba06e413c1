import sqlite3 from 'forklite/sqlite3';
import { ask } from '../../support/callbacks';
import { uriOf } from '../faults';

const MODE = sqlite3.OPEN_READWRITE | sqlite3.OPEN_CREATE | sqlite3.OPEN_URI;

const run = (db, sql, parameters) =>
  new Promise((resolve, reject) => {
    db.run(sql, parameters, function (error) {
      if (error) reject(error);
      else resolve({ changes: this.changes, lastInsertRowid: this.lastID });
    });
  });

/** Each `get` without parameters steps once. */
function iterate(db, sql, parameters) {
  const statement = db.prepare(sql, parameters);
  return {
    async next() {
      const value = await ask(statement, 'get');
      return { value, done: value === undefined };
    },
    return: () => ask(statement, 'finalize'),
  };
}

export const sqlite3Face = {
  name: 'sqlite3',
  has: { groups: true, sqlTransactions: true },
  /** It reports primary codes. */
  codeFor: (code) => code.split('_', 2).join('_'),
  async connect(file, { attach }) {
    const db = new sqlite3.Database(uriOf(file), MODE);
    // Otherwise calls that are made together have no promised order.
    db.serialize();
    await ask(db, 'exec', `pragma foreign_keys = on; ${attach}`);
    return {
      call(method, sql, parameters) {
        if (method === 'exec') return ask(db, 'exec', sql);
        return method === 'run' ? run(db, sql, parameters) : ask(db, method, sql, parameters);
      },
      iterate: (sql, parameters) => iterate(db, sql, parameters),
      close: () => ask(db, 'close'),
    };
  },
};
