import { expect, test } from 'vitest';
import { eventually, post, send, startBoard, subscribe } from '../support/board';
import { opened } from '../support/scratch';

test('each request gets its status, and only valid ones are stored', async () => {
  const board = await startBoard({ workers: 1 });
  expect(board.origin).toMatch(/^http:\/\/127\.0\.0\.1:/);
  const message = (fields) => JSON.stringify({ author: 'a', text: 'hello', ...fields });
  for (const [status, method, path, body, options] of [
    [200, 'GET', '/?from=test'],
    [200, 'HEAD', '/health'],
    [201, 'PUT', '/messages/1', message({ text: ' hello ' })],
    [200, 'PUT', '/messages/1', message({})],
    [409, 'PUT', '/messages/1', message({ text: 'other' })],
    [204, 'PUT', '/messages/1/likes/x'],
    [204, 'PUT', '/messages/1/likes/x'],
    [404, 'PUT', '/messages/2/likes/x'],
    [404, 'GET', '/main.js'],
    [404, 'PUT', '/messages/%ff', message({})],
    [405, 'POST', '/messages', message({})],
    [400, 'PUT', '/messages/2', '{'],
    [400, 'PUT', '/messages/2', Buffer.from(message({ text: 'é' }), 'latin1')],
    [413, 'PUT', '/messages/2', message({ padding: 'x'.repeat(17_000) })],
    [415, 'PUT', '/messages/2', message({}), { headers: { 'content-type': 'text/plain' } }],
    [422, 'PUT', '/messages/2', 'null'],
    ...[undefined, 7, ' ', 'x'.repeat(501), '\ud800', 'a\0'].map((text) => [
      422,
      'PUT',
      '/messages/2',
      message({ text }),
    ]),
  ]) {
    const answer = await send(board, method, path, body, options);
    expect(answer.status, `${method} ${path} ${body}`.slice(0, 80)).toBe(status);
    if (status >= 400) expect(answer.body).toEqual({ error: expect.any(String) });
  }
  expect((await send(board, 'DELETE', '/messages/1')).headers.allow).toBe('PUT');
  expect((await send(board, 'GET', '/messages')).body).toEqual([
    {
      id: '1',
      author: 'a',
      text: 'hello',
      likes: 1,
      postedAt: expect.stringMatching(/^\d{4}-.*Z$/),
    },
  ]);

  // A client that leaves takes its live query with it.
  const watches = async () => (await send(board, 'GET', '/health')).body.watches;
  const { response } = await subscribe(board);
  expect(await watches()).toBe(1);
  response.destroy();
  await eventually(async () => expect(await watches()).toBe(0));
  expect(board.errors).toBe('');

  opened({}, board.file).exec('drop table likes');
  const failure = await send(board, 'GET', '/messages');
  expect([failure.status, failure.body.error]).toEqual([500, expect.not.stringContaining('likes')]);
  await eventually(() => expect(board.errors).toContain('no such table: likes'));
});

test('a lock that stays taken and a full queue are 503, and the server recovers', async () => {
  const board = await startBoard({ workers: 1, timeout: 200, 'max-queue': 4 });
  const writer = async () => (await send(board, 'GET', '/health')).body.writer;
  const before = await writer();
  const db = opened({}, board.file).exec('begin immediate');
  const answers = await Promise.all(Array.from({ length: 24 }, (_, id) => post(board, id)));
  for (const { status, headers } of answers)
    expect([status, headers['retry-after']]).toEqual([503, '1']);
  // Some have waited for the lock, and the others were turned away before they got to the writer.
  const after = await writer();
  expect(after.lockWaits.count).toBeGreaterThan(before.lockWaits.count);
  expect(after.waits.count - before.waits.count).toBeLessThan(answers.length);
  db.exec('rollback');
  expect((await post(board, 1)).status).toBe(201);
  expect(db.value('select count(*) from messages')).toBe(1);
});
