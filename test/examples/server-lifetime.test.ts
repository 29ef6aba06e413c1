import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import { finished } from 'node:stream/promises';
import { expect, test } from 'vitest';
import {
  answerTo,
  begin,
  eventually,
  JSON_TYPE,
  launchBoard,
  post,
  startBoard,
  subscribe,
} from '../support/board';
import { testWith } from '../support/platform';
import { column, opened, scratchFile } from '../support/scratch';

testWith('POSIX signals').each([
  ['SIGTERM to the primary', (board) => board.primary.kill('SIGTERM')],
  [
    'SIGINT to every process',
    (board) => [board.primary.pid, ...board.workers()].map((pid) => process.kill(pid, 'SIGINT')),
  ],
])('%s ends the streams, answers what is in flight, and folds the WAL', async (_, stop) => {
  const board = await startBoard({ workers: 2 });
  const unused = connect(Number(new URL(board.origin).port), '127.0.0.1').on('error', () => {});
  await once(unused.resume(), 'connect');
  const streams = [await subscribe(board), await subscribe(board)];
  const slow = begin(board, 'PUT', '/messages/slow', {
    headers: { ...JSON_TYPE, expect: '100-continue' },
  });
  const answer = answerTo(slow);
  await once(slow, 'continue');

  stop(board);
  // This rejects for a stream that is cut rather than ended.
  await Promise.all(streams.map(({ response }) => finished(response)));
  slow.end(JSON.stringify({ author: 'a', text: 'just in time' }));
  expect((await answer).status).toBe(201);

  expect([await board.ended, board.errors]).toEqual([[0, null], '']);
  expect(existsSync(`${board.file}-wal`)).toBe(false);
  expect(column(opened({}, board.file), 'select text from messages')).toEqual(['just in time']);
});

testWith('POSIX signals')('the WAL is folded even if the last worker is killed', async () => {
  const board = await startBoard({ workers: 1 });
  await post(board, 1);
  const [worker] = board.workers();
  process.kill(worker, 'SIGSTOP');
  board.primary.kill('SIGTERM');
  await eventually(() => expect(board.log).toContain('Stopping')).finally(() =>
    process.kill(worker, 'SIGKILL'),
  );
  await board.ended;
  expect(existsSync(`${board.file}-wal`)).toBe(false);
  expect(column(opened({}, board.file), 'select id from messages')).toEqual(['1']);
});

test('a migration that fails stops the server, and names its file', async () => {
  const file = scratchFile();
  opened({}, file).exec('create table likes (x)').close();
  const board = launchBoard({ file, workers: 2 });
  expect(await board.ended).toEqual([1, null]);
  expect(board.errors).toMatch(/002-likes\.sql/);
  expect(board.log).not.toMatch(/Listening|Starting another/);
});
