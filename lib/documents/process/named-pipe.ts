// A named pipe is in no directory: every user can list its name, and take it once the writer has died.
// So each writer draws a name and two passwords, and both ends prove that they have read its file.
import { Buffer } from 'node:buffer';
import { randomBytes, timingSafeEqual } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { nextTurn, startTimer } from '../../runtime/timers.js';
import { readFrom } from './read-from.js';
import { listenAt, type Transport, tryToConnect } from './transport.js';

const PART_BYTES = 16;
const FILE_BYTES = 3 * PART_BYTES;

/** A pipe that is silent for this long may be a stranger's, and another writer gets its chance. */
const ANSWER_MS = 1000;

interface Secrets {
  readonly address: string;
  readonly clientPassword: Buffer;
  readonly writerPassword: Buffer;
}

const secretsIn = (bytes: Buffer): Secrets => ({
  address: `\\\\.\\pipe\\forklite-${bytes.toString('hex', 0, PART_BYTES)}`,
  clientPassword: bytes.subarray(PART_BYTES, 2 * PART_BYTES),
  writerPassword: bytes.subarray(2 * PART_BYTES),
});

/** Undefined if no writer has finished making the file. */
function readSecrets(path: string): Secrets | undefined {
  try {
    const bytes = readFileSync(path);
    return bytes.length === FILE_BYTES ? secretsIn(bytes) : undefined;
  } catch {
    return undefined;
  }
}

/** Whether the other end says the password, and no more. If it does not, the socket is destroyed. */
function hears(socket: Socket, password: Buffer): Promise<boolean> {
  return new Promise((resolve) => {
    let heard = Buffer.alloc(0);
    const refuse = () => socket.destroy();
    const onData = (chunk: Buffer) => {
      heard = Buffer.concat([heard, chunk]);
      if (heard.length < PART_BYTES) return;
      if (heard.length > PART_BYTES || !timingSafeEqual(heard, password)) return refuse();
      return resolve(true);
    };
    readFrom(socket, onData);
    socket.on('error', refuse).on('close', () => resolve(false));
  });
}

/** The passwords of a writer that has died are of no use to whoever learns one by taking its name. */
export const namedPipe: Transport = {
  async listen(path, accept) {
    const bytes = randomBytes(FILE_BYTES);
    const { address, clientPassword, writerPassword } = secretsIn(bytes);
    await listenAt(address, async (socket) => {
      if (!(await hears(socket, clientPassword))) return;
      accept(socket);
      socket.write(writerPassword);
    });
    writeFileSync(path, bytes);
  },

  async connect(path) {
    const secrets = readSecrets(path);
    const socket = secrets && (await tryToConnect(secrets.address));
    if (secrets === undefined || socket === undefined) return undefined;
    socket.write(secrets.clientPassword);
    let isAnswered = false;
    // An answer that came while this thread was blocked is read first.
    const timer = startTimer(ANSWER_MS, () => nextTurn(() => isAnswered || socket.destroy()));
    isAnswered = await hears(socket, secrets.writerPassword);
    timer.cancel();
    return isAnswered ? socket : undefined;
  },
};
