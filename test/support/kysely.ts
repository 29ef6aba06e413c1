import { ForkliteDialect } from 'forklite/kysely';
import { Kysely } from 'kysely';
import { pooled } from './pools';

/** Kysely on `pooled()`. */
export async function connected(options = {}, file = undefined, config = {}) {
  const pool = await pooled(options, file);
  return { pool, db: new Kysely({ dialect: new ForkliteDialect({ pool }), ...config }) };
}

export const insert = (db, x) => db.insertInto('t').values({ x }).execute();

export const select = async (db) =>
  (await db.selectFrom('t').select('x').orderBy('rowid').execute()).map(({ x }) => x);
