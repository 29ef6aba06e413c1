// Stops a bulk update half-way, reads the old data, and resumes it.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { open } from 'forklite';
import { applyUpdate, createUpdate } from 'forklite/rbu';

async function main(directory: string): Promise<void> {
  const [target, file] = [join(directory, 'shop.db'), join(directory, 'update.db')];
  using db = open(target, { wal: false });
  db.exec(`create table prices (id integer primary key, cents integer);
    create index by_price on prices (cents);
    insert into prices select value, 100 from generate_series(1, 20000)`);
  const average = () => db.value('select avg(cents) from prices');

  using update = createUpdate(file, db);
  const prices = update.table<{ id: number; cents: number }>('prices');
  for (let id = 1; id <= 20_000; id++) prices.update({ id, cents: 110 });
  update.finish();

  const controller = new AbortController();
  await applyUpdate(target, file, {
    signal: controller.signal,
    onProgress: () => controller.abort(),
  }).catch(({ name }) => console.log(`${name}, and the average price is ${average()}`));
  await applyUpdate(target, file);
  console.log(`Resumed, and the average price is ${average()}`);
}

const directory = mkdtempSync(join(tmpdir(), 'forklite-'));
main(directory).finally(() => rmSync(directory, { recursive: true }));
