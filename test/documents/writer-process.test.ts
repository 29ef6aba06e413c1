import { fork } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { increment, openStore } from 'forklite/documents';
import { expect, onTestFinished, test, vi } from 'vitest';
import { storedIn } from '../support/peer';
import { has, isWindows, SLOWNESS, testWith } from '../support/platform';
import { root, runProgram, startProgram } from '../support/programs';
import { column, opened, scratchDirectory, scratchFile } from '../support/scratch';
import { connectToWriter, holding, kill, socketOf, stored, writersOf } from '../support/stores';

const PROCESS = { writer: 'process' };
const eventually = (look) => expect.poll(look, { timeout: 25_000 * SLOWNESS });

function startClient(file) {
  const client = startProgram(
    async (_, path) => {
      const store = await require('forklite/documents').openStore(path, { writer: 'process' });
      await store.collection('things').save({ data: {} });
      process.on('message', () => {}).send('saved');
    },
    [file],
  );
  return once(client, 'message').then(() => client);
}

function otherNameOf(file) {
  if (!has['symbolic links']) return file.replace('forklite-', 'FORKLITE-').replace('.db', '.DB');
  const link = join(scratchDirectory(), 'link.db');
  symlinkSync(file, link);
  return link;
}

test('racing starters end with one writer, which exits when the last of them is killed', async () => {
  const file = scratchFile();
  const link = otherNameOf(file);
  const clients = await Promise.all([file, file, file, link, link].map(startClient));
  await eventually(() => writersOf(file)).toHaveLength(1);
  const writers = writersOf(file);
  for (const client of clients.slice(1)) client.kill('SIGKILL');
  await setTimeout(100);
  expect(writersOf(file)).toEqual(writers);
  clients[0].kill('SIGKILL');
  await eventually(() => writersOf(file)).toEqual([]);
  expect(storedIn(file, 'select count(*) from things')).toEqual([5]);
});

testWith('Unix sockets')('only the user can reach the socket', async () => {
  const file = scratchFile();
  mkdirSync(`${file}-writer`);
  chmodSync(`${file}-writer`, 0o777);
  const store = await openStore(file, PROCESS);
  await store.collection('things').save({ data: {} });
  expect([statSync(`${file}-writer`).mode & 0o777, statSync(socketOf(file)).isSocket()]).toEqual([
    0o700,
    true,
  ]);
  await store.close();
});

test('closing leaves no log, no socket and no receipt', async () => {
  const { store, file } = await stored(PROCESS);
  await store.collection('things').save({ data: {} });
  await store.close();
  expect([existsSync(`${file}-wal`), existsSync(socketOf(file))]).toEqual([false, false]);
  expect(storedIn(file, 'select * from "forklite:receipts"')).toEqual([]);
});

testWith('symbolic links')('a directory that leads elsewhere is refused', async () => {
  const file = scratchFile();
  symlinkSync(scratchDirectory(), `${file}-writer`);
  await expect(openStore(file, PROCESS)).rejects.toThrow("not a directory of this process's user");
});

/** Puts a socket where the writer's belongs, and counts the connections that it gets. */
async function impostorAt(file) {
  const impostor = { connections: 0 };
  const server = createServer((socket) => {
    impostor.connections++;
    socket.destroy();
  });
  await once(server.listen(socketOf(file)), 'listening');
  onTestFinished(() => void server.close());
  return impostor;
}

testWith('Unix sockets')(
  'nothing is sent to a directory that has stopped being private',
  async () => {
    const { store, file } = await stored(PROCESS);
    const things = store.collection('things');
    await things.save({ data: {} });
    rmSync(socketOf(file));
    chmodSync(`${file}-writer`, 0o777);
    const impostor = await impostorAt(file);
    for (const pid of writersOf(file)) kill(pid);
    await expect(things.save({ data: {} })).rejects.toMatchObject({ code: 'SQLITE_PERM' });
    expect([impostor.connections, things.count()]).toEqual([0, 1]);

    rmSync(`${file}-writer`, { recursive: true });
    await things.save({ data: {} });
    expect(things.count()).toBe(2);
  },
);

testWith('Unix sockets')(
  'a socket that was put in an open directory goes when that is made private',
  async () => {
    const file = opened().name;
    mkdirSync(`${file}-writer`);
    chmodSync(`${file}-writer`, 0o777);
    const impostor = await impostorAt(file);
    await (await stored(PROCESS, file)).store.collection('things').save({ data: {} });
    expect(impostor.connections).toBe(0);
  },
);

test.each([
  '"--inspect=127.0.0.1:0"',
  '--"inspect"-brk=127.0.0.1:0',
  '"--insp\\ect=127.0.0.1:0" --inspect-port 127.0.0.1:0',
  '--inspect_port 127.0.0.1:0 --inspect=127.0.0.1:0',
])('the writer keeps NODE_OPTIONS, and opens no debugger for %s', async (options) => {
  const probe = scratchFile(`probe --inspect ${isWindows ? 'it' : '"it"'}.cjs`);
  writeFileSync(
    probe,
    "require('fs').writeFileSync(__filename + '.txt', String(require('inspector').url()))",
  );
  vi.stubEnv(
    'NODE_OPTIONS',
    `${process.env.NODE_OPTIONS ?? ''} ${options} --require ${JSON.stringify(probe)}`,
  );
  onTestFinished(() => void vi.unstubAllEnvs());
  await holding([{}], PROCESS);
  expect(readFileSync(`${probe}.txt`, 'utf8')).toBe('undefined');
});

test('pending writes keep a process alive, and an idle store does not', async () => {
  const file = scratchFile();
  const { status, stdout } = runProgram(
    async (_, path) => {
      const store = await require('forklite/documents').openStore(path, { writer: 'process' });
      store
        .collection('things')
        .save({ data: {} })
        .then(({ id }) => console.log(id));
    },
    [file],
  );
  expect([status, stdout]).toEqual([0, '1']);
  await eventually(() => writersOf(file)).toEqual([]);
});

test('long paths that start alike get writers of their own, past a stale socket too', async () => {
  const directory = join(scratchDirectory(), 'long'.repeat(50));
  mkdirSync(directory);
  const files = ['a.db', 'b.db'].map((name) => join(directory, name));
  const [a, b] = await Promise.all(
    files.map(async (file) => (await stored(PROCESS, file)).store.collection('things')),
  );
  writersOf(files[0]).forEach((pid) => void kill(pid));
  await Promise.all([a.save({ data: 'a' }), b.save({ data: 'b' })]);
  expect([a, b].map((things) => things.all().map(({ data }) => data))).toEqual([['a'], ['b']]);
});

const framed = (json, length = Buffer.byteLength(json)) =>
  Buffer.concat([Buffer.from(length.toString(16).padStart(8, '0'), 'hex'), Buffer.from(json)]);
const hello = (version = 1) =>
  framed(JSON.stringify({ version, client: 'test', pid: 1, synchronous: 'full', timeout: 0 }));
const SAVE =
  '{"heardUpTo":1,"writes":[[1,{"collection":"things","kind":"save","saves":[{"json":"1"}]}]]}';

test.each([
  ['oversized', [hello(), framed(SAVE, 2 ** 32 - 1)]],
  ['cut off', [hello(), framed(SAVE).subarray(0, -1)]],
  ['not JSON', [hello(), framed('{'), framed(SAVE)]],
  ['of another shape', [hello(), framed('{"writes":7}')]],
  [
    'no operation',
    [hello(), framed('{"heardUpTo":1,"writes":[[1,null],[2,{"collection":"things","kind":"?"}]]}')],
  ],
  ['from another release', [hello(2), framed(SAVE)]],
])('a message that is %s does no harm', async (_, messages) => {
  const things = await holding([{}], PROCESS);
  const writers = writersOf(things.file);
  const socket = await connectToWriter(things.file);
  socket.resume().write(Buffer.concat(messages));
  await setTimeout(50);
  socket.end();
  expect([(await things.save({ data: {} })).id, writersOf(things.file)]).toEqual([2, writers]);
});

test('a write whose answer was lost with the writer is not made again', async () => {
  const things = await holding([{ n: 0, padding: 'x'.repeat(4e6) }], PROCESS);
  const [writer] = writersOf(things.file);
  const updating = things.update(1, { n: increment() });
  await new Promise((resolve) => process.nextTick(() => process.nextTick(resolve)));
  // The answer is too long for the socket, and this thread does not read it until the writer is dead.
  while (things.count({ n: 1 }) === 0);
  kill(writer);
  expect([(await updating).data.n, things.find(1).data.n]).toEqual([1, 1]);
});

test('a write that finds no writer is rejected as not made', async () => {
  const things = await holding([{}], PROCESS);
  const { execPath } = process;
  onTestFinished(() => void Object.assign(process, { execPath }));
  process.execPath = join(scratchDirectory(), 'no-node');
  const [writer] = writersOf(things.file);
  const blocker = opened({}, things.file).exec('begin immediate');
  const saving = things.save({ data: {} });
  await setTimeout(20);
  kill(writer);
  await eventually(() => writersOf(things.file)).toEqual([]);
  blocker.close();
  await expect(saving).rejects.toMatchObject({
    code: 'FORKLITE_NO_WRITER',
    message: expect.stringContaining('was not made'),
  });
  process.execPath = execPath;
  expect((await things.save({ data: {} })).id).toBe(2);
});

const KILLS = Number(process.env.KILLS ?? 30);

test('through kills of workers and of the writer, each save is made once or reported as not made', {
  timeout: (60_000 + KILLS * 5000) * SLOWNESS,
}, async () => {
  const [file, log] = [scratchFile(), scratchFile('log')];
  const primary = fork(join(root, 'test/support/store-cluster.cjs'), [file, log, '4'], {
    execArgv: [],
  });
  onTestFinished(() => void primary.kill('SIGKILL'));
  const workers = [];
  primary.on('message', ({ ready }) => workers.push(ready));
  await eventually(() => workers.length).toBe(4);

  const kills = fc.sample(fc.tuple(fc.nat(3), fc.nat(150)), {
    numRuns: KILLS,
    unbiased: true,
  });
  for (const [victim, pause] of kills) {
    await setTimeout(pause);
    if (victim === 0) {
      await eventually(() => workers.length).toBeGreaterThan(1);
      kill(workers.shift());
    } else {
      // Only a writer that has got going has anything to lose.
      const before = statSync(log).size;
      await eventually(() => statSync(log).size).toBeGreaterThan(before);
      writersOf(file).forEach((pid) => void kill(pid));
    }
  }
  primary.send('stop');
  expect(await once(primary, 'exit')).toEqual([0, null]);
  await eventually(() => writersOf(file)).toEqual([]);

  const saved = storedIn(file, "select json_extract(data, '$.key') || ' ' || id from events");
  const keys = new Set(saved.map((line) => line.split(' ')[0]));
  const fates = readFileSync(log, 'utf8').trim().split('\n');
  const known = new Set(saved);
  const wrong = fates.filter((line) =>
    / \d+$/.test(line) ? !known.has(line) : keys.has(line.split(' ')[0]),
  );
  expect([saved.length - keys.size, wrong, fates.length > 1000]).toEqual([0, [], true]);
  expect(column(opened({}, file), 'select count(*) from "forklite:receipts"')[0]).toBeLessThan(
    kills.length * 20,
  );
});
