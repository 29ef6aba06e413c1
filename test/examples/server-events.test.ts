import { createRequire } from 'node:module';
import { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { openPool } from 'forklite/pool';
import { expect, onTestFinished, test } from 'vitest';
import { BOARD, eventually } from '../support/board';
import { scratchFile } from '../support/scratch';

const { streamRows } = createRequire(import.meta.url)(`${BOARD}/events.js`);

test('a client that stops reading gets the latest rows afterwards, and no backlog', async () => {
  const pool = await openPool(scratchFile());
  onTestFinished(() => pool.close());
  await pool.exec('create table t (n); insert into t values (0)');

  // In place of a socket, which would take megabytes to fill.
  const seen = [];
  let readOn = () => {};
  const write = (chunk, _, done) => {
    const [, n] = /"n":(\d+)/.exec(chunk) ?? [];
    if (n === undefined) return done();
    seen.push(Number(n));
    readOn = done;
  };
  const response = Object.assign(new Writable({ highWaterMark: 1, write }), { writeHead() {} });
  const stopping = new AbortController();
  const streaming = streamRows(pool, 'select n from t', response, stopping.signal);

  await eventually(() => expect(seen).toEqual([0]));
  for (let n = 1; n <= 3; n++) {
    await pool.run('update t set n = ?', n);
    await sleep(70);
  }
  readOn();
  await eventually(() => expect(seen).toHaveLength(2));
  expect(seen).toEqual([0, 3]);

  stopping.abort();
  await streaming;
  expect([response.destroyed, pool.stats().watches]).toEqual([true, 0]);
});
