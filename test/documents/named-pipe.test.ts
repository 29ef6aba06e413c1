import { once } from 'node:events';
import { mkdirSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { openStore } from 'forklite/documents';
import { expect, onTestFinished, test } from 'vitest';
import { describeWith } from '../support/platform';
import { opened } from '../support/scratch';
import { holding, kill, pipeOf, writersOf } from '../support/stores';

const PROCESS = { writer: 'process' };

describeWith('named pipes')("the writer's pipe", () => {
  test.each([
    ['says nothing', () => {}],
    ['sends back what it gets', (socket) => socket.pipe(socket)],
    ['guesses', (socket) => socket.write(Buffer.alloc(16))],
  ])('gives no document to a server that takes its name and %s', async (_, behave) => {
    const things = await holding([{}], PROCESS);
    const { address, password } = pipeOf(things.file);
    writersOf(things.file).forEach((pid) => void kill(pid));
    await expect.poll(() => writersOf(things.file), { timeout: 10_000 }).toEqual([]);

    const heard = new Set();
    const impostor = createServer((socket) =>
      behave(socket.on('error', () => {}).on('data', (bytes) => heard.add(bytes.toString('hex')))),
    );
    await once(impostor.listen(address), 'listening');
    onTestFinished(() => void impostor.close());

    await things.save({ data: 'secret' });
    expect([things.count(), [...heard]]).toEqual([2, [password.toString('hex')]]);
    expect(pipeOf(things.file).address).not.toBe(address);
  });

  test('tells a client without the password nothing', async () => {
    const things = await holding([{}], PROCESS);
    const stranger = connect(pipeOf(things.file).address).on('error', () => {});
    stranger.resume().write(Buffer.alloc(16));
    await once(stranger, 'close');
    expect([stranger.bytesRead, (await things.save({ data: {} })).id]).toEqual([0, 2]);
  });

  // Wine gives a new directory the rights of its Unix mode. On Windows it inherits the user's own.
  test.runIf(process.env.EMULATOR)('is not named in a directory that others can read', async () => {
    const file = opened().name;
    mkdirSync(`${file}-writer`);
    await expect(openStore(file, PROCESS)).rejects.toMatchObject({
      code: 'SQLITE_PERM',
      message: expect.stringContaining('is not private'),
    });
    rmSync(`${file}-writer`, { recursive: true });
    await (await openStore(file, PROCESS)).close();
  });
});
