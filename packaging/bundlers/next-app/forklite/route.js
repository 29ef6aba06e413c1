import { open } from 'forklite';
import { openStore } from 'forklite/documents';
import { openPool } from 'forklite/pool';

export async function POST() {
  const db = open('app.db');
  db.function('twice', (number) => 2 * number);
  db.exec('create table answers as select twice(21) as answer');
  db.close();

  const pool = await openPool('app.db');
  const answer = await pool.value('select answer from answers');
  await pool.close();

  const store = await openStore('store.db', { writer: 'process' });
  const { data } = await store.collection('answers').save({ data: { answer } });
  await store.close();
  return Response.json(data);
}
