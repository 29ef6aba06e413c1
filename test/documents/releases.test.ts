// Clients and writer processes of different releases, which meet during a deployment.
// Each test plays the other release's part, word for word as that has it.
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { increment } from 'forklite/documents';
import { expect, onTestFinished, test } from 'vitest';
import { testWith } from '../support/platform';
import { opened } from '../support/scratch';
import { connectToWriter, holding, socketOf, stored } from '../support/stores';

function send(socket, message) {
  const json = Buffer.from(JSON.stringify(message));
  const header = Buffer.alloc(4);
  header.writeUInt32BE(json.length);
  socket.write(Buffer.concat([header, json]));
}

async function* messagesFrom(socket) {
  let bytes = Buffer.alloc(0);
  for await (const chunk of socket) {
    bytes = Buffer.concat([bytes, chunk]);
    while (bytes.length >= 4 && bytes.length >= 4 + bytes.readUInt32BE()) {
      const end = 4 + bytes.readUInt32BE();
      yield JSON.parse(bytes.toString('utf8', 4, end));
      bytes = bytes.subarray(end);
    }
  }
}

/** A store's file, at whose socket `serve` plays the writer. */
async function fileWithWriter(serve) {
  const file = opened().exec(
    'create table "forklite:receipts" (client, last_serial, pid, written_at, outcomes)',
  ).name;
  mkdirSync(`${file}-writer`, { mode: 0o700 });
  const server = createServer(serve);
  await once(server.listen(socketOf(file)), 'listening');
  onTestFinished(() => void server.close());
  return file;
}

/** One of each kind that the first release has. */
const FIRST_OPERATIONS = [
  { kind: 'save', saves: [{ json: '{"n":1}' }] },
  { kind: 'update', target: { id: 1 }, edits: [{ keys: ['n'], add: 1 }] },
  { kind: 'index', fields: [['n']], unique: true },
  { kind: 'dropIndex', fields: [['n']] },
  { kind: 'indexText', fields: [['text']] },
  { kind: 'delete', target: { id: 1 } },
].map((operation) => ({ collection: 'things', ...operation }));

test("the writer serves the first release's client, and misreads no kind of a later one", async () => {
  const things = await holding([], { writer: 'process' });
  const socket = await connectToWriter(things.file);
  const messages = messagesFrom(socket);
  send(socket, {
    version: 1,
    client: 'old',
    pid: process.pid,
    synchronous: 'normal',
    timeout: 5000,
  });
  expect((await messages.next()).value.version).toBe(1);
  const operations = [...FIRST_OPERATIONS, { collection: 'things', kind: 'later', fields: [] }];
  send(socket, { heardUpTo: 1, writes: operations.map((operation, i) => [i + 1, operation]) });
  const times = { created: expect.any(Number), updated: expect.any(Number) };
  expect((await messages.next()).value).toEqual([
    [1, [{ id: 1, ...times }]],
    [2, [{ id: 1, data: '{"n":2}', ...times }]],
    [3, []],
    [4, []],
    [5, []],
    [6, [{ id: 1 }]],
    [
      7,
      { name: 'TypeError', code: 'FORKLITE_MISUSE', message: expect.stringContaining('"later"') },
    ],
  ]);
  expect(things.search('still indexed')).toEqual([]);
  socket.destroy();
});

testWith('Unix sockets')("the first release's writer is sent only what it knows", async () => {
  const heard = [];
  const file = await fileWithWriter(async (socket) => {
    for await (const { version, writes, leaving } of messagesFrom(socket)) {
      if (leaving) return;
      if (version !== undefined) send(socket, { version: 1 });
      else if (writes.length > 0) {
        heard.push(...writes.map(([, operation]) => operation));
        send(
          socket,
          writes.map(([serial]) => [serial, [{ id: 1, data: '{}' }]]),
        );
      }
    }
  });

  const { store } = await stored({ writer: 'process' }, file);
  const things = store.collection('things');
  const outcomes = await Promise.allSettled([
    things.deleteMany({ n: 1 }),
    things.save({ data: { n: 1 } }),
    things.update(1, { n: increment() }),
    things.updateMany({ n: 1 }, { n: 2 }),
    things.index('n', { unique: true }),
    things.dropIndex('n'),
    things.upsert({ data: { n: 1 } }, { by: 'n' }),
    things.indexText('text'),
    things.delete(1),
    store.batch([things.prepare.delete(1)]),
  ]);
  expect(heard).toEqual(FIRST_OPERATIONS);
  expect(outcomes.flatMap(({ reason }) => reason ?? [])).toMatchObject(
    ['deleteMany', 'updateMany', 'upsert', 'batch'].map((kind) => ({
      code: 'FORKLITE_OLD_WRITER',
      message: expect.stringContaining(`has no ${kind}(). This write was not made`),
    })),
  );
});

testWith('Unix sockets')(
  'a write is not sent again if an older writer has taken over',
  async () => {
    const welcomes = [{ version: 1, kinds: ['deleteMany'] }, { version: 1 }];
    const heard = [];
    const file = await fileWithWriter(async (socket) => {
      for await (const { version, writes, leaving } of messagesFrom(socket)) {
        if (version !== undefined) send(socket, welcomes.shift());
        else if (leaving) return;
        else if (writes.length > 0) return void heard.push(writes[0][1].kind);
      }
    });
    const { store } = await stored({ writer: 'process' }, file);
    await expect(store.collection('things').deleteMany({ n: 1 })).rejects.toMatchObject({
      code: 'FORKLITE_OLD_WRITER',
    });
    // This commit rules out one that the first writer may have left in the log.
    const seals = opened({}, file).all('select outcomes from "forklite:receipts"');
    expect([heard, seals]).toEqual([['deleteMany'], [{ outcomes: '[]' }]]);
  },
);
