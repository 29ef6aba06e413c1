import Database, { open } from 'forklite';
import { vfs } from '../faults';

const has = {
  callbacks: true,
  listeners: true,
  runMany: true,
  transactions: true,
  sqlTransactions: true,
};

function adapt(db, { program, callbacks, attach }) {
  callbacks.defineOn(db, program);
  if (program.listener) db.on(program.listener, callbacks.listener);
  db.exec(attach);
  return {
    call(method, sql, parameters) {
      if (method !== 'exec') return db[method](sql, parameters);
      return /^pragma [^;]*$/.test(sql) ? db.pragma(sql.slice('pragma '.length)) : db.exec(sql);
    },
    iterate: (sql, parameters) => db.prepare(sql).iterate(parameters),
    runMany: (sql, rows) => db.prepare(sql).runMany(rows),
    transaction(mode, body) {
      return db.transaction(body)[mode](this);
    },
    unsafeMode: (on) => db.unsafeMode(on),
    close: () => db.close(),
  };
}

export const opened = {
  name: 'open',
  has,
  connect: (file, context) => adapt(open(file, { vfs, wal: false }), context),
};

export const constructed = {
  name: 'new Database',
  // It refuses writes during iteration.
  has: { ...has, guard: true },
  connect: (file, context) => adapt(new Database(file, { vfs }), context),
};

export const unsafe = {
  name: 'unsafeMode',
  has,
  connect: (file, context) => adapt(new Database(file, { vfs }).unsafeMode(), context),
};
