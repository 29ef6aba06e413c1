import { promisify } from 'node:util';
import Database from 'better-sqlite3';
import sqlite3 from 'sqlite3';

export async function POST() {
  const { half } = new Database(':memory:').prepare('select 21 as half').get();
  const db = new sqlite3.Database(':memory:');
  return Response.json(await promisify(db.get).call(db, 'select 2 * ? as answer', half));
}
