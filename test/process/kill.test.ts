// Writers are killed at random points. `npm run test:kill` makes it 1,000 kills.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { storedIn } from '../support/peer';
import { SLOWNESS } from '../support/platform';
import { startProgram } from '../support/programs';
import { opened } from '../support/scratch';

const KILLS = Number(process.env.KILLS ?? 40);
const WRITERS = 4;
const PARTS = 5;

function writer({ open }, path, wal, name, parts) {
  const { openSync, writeSync } = require('node:fs');
  const ledger = openSync(`${path}.acknowledged`, 'a');
  const db = open(path, { wal, timeout: 60_000 });
  // A tiny cache and frequent checkpoints put the kills in the middle of writes to the file.
  db.exec('pragma cache_size = 2; pragma wal_autocheckpoint = 20');
  const write = db.transaction((id) => {
    for (let part = 0; part < parts; part++) {
      db.run('insert into parts values (?, ?, randomblob(600))', id, part);
    }
    db.run('update total set n = ?', db.value('select n from total') + 1);
  });
  process.send('ready', () => {
    for (let n = 0; ; n++) {
      write(`${name}/${n}`);
      writeSync(ledger, `${name}/${n}\n`);
    }
  });
}

test.each([
  ['WAL', true],
  ['rollback', false],
])(
  'in %s mode no kill loses an acknowledged commit or leaves part of one',
  async (_, wal) => {
    const { name } = opened({ wal })
      .exec('create table parts(id, part, padding, primary key (id, part))')
      .exec('create table total(n); insert into total values (0)')
      .close();
    const delays = fc.sample(fc.noBias(fc.nat(60 * SLOWNESS)), KILLS / 2);

    async function killRepeatedly() {
      while (delays.length > 0) {
        const delay = delays.pop();
        const child = startProgram(writer, [name, wal, delays.length, PARTS]);
        const exit = once(child, 'exit');
        await Promise.race([once(child, 'message'), exit]);
        await setTimeout(delay);
        child.kill('SIGKILL');
        expect(await exit).toEqual([null, 'SIGKILL']);
      }
    }
    await Promise.all(Array.from({ length: WRITERS }, killRepeatedly));

    // A kill can cut the ledger's last line short, so only whole lines count.
    const acknowledged = readFileSync(`${name}.acknowledged`, 'utf8')
      .match(/.*\n/g)
      .map((line) => line.trim());
    const stored = new Set(storedIn(name, 'select distinct id from parts'));
    expect(acknowledged.filter((id) => !stored.has(id))).toEqual([]);
    expect(storedIn(name, `select id from parts group by id having count(*) != ${PARTS}`)).toEqual(
      [],
    );
    expect(storedIn(name, 'select n from total')).toEqual([stored.size]);
  },
  (30_000 + KILLS * 500) * SLOWNESS,
);
