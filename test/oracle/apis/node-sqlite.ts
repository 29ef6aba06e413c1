import { constants } from 'forklite';
import { DatabaseSync } from 'forklite/node-sqlite';
import { uriOf } from '../faults';

export const nodeSqlite = {
  name: 'node-sqlite',
  has: { callbacks: true, sqlTransactions: true },
  codeOf: ({ errcode }) => Object.keys(constants).find((name) => constants[name] === errcode),
  connect(file, { program, callbacks, attach }) {
    const db = new DatabaseSync(uriOf(file));
    callbacks.defineOn(db, program);
    db.exec(attach);
    return {
      call: (method, sql, parameters) =>
        method === 'exec' ? db.exec(sql) : db.prepare(sql)[method](...parameters),
      iterate: (sql, parameters) => db.prepare(sql).iterate(...parameters),
      close: () => db.close(),
    };
  },
};
