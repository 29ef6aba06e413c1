// Starts the message board in server/, posts to it, kills a worker half-way, and checks the count.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { open } from 'forklite';

const MESSAGES = 1000;
const CLIENTS = 16;
const ATTEMPTS = 8;

/** Returns the worker that answered. A request that dies with its worker is sent again. */
async function post(origin: string, id: number, author: string): Promise<number> {
  for (let attempt = 1; ; attempt++) {
    try {
      const response = await fetch(`${origin}/messages/${id}`, {
        method: 'PUT',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ author, text: `Message ${id}` }),
        signal: AbortSignal.timeout(1000 * attempt),
      });
      const answer = await response.text();
      if (!response.ok) throw new Error(answer);
      return Number(response.headers.get('x-worker'));
    } catch (error) {
      if (attempt === ATTEMPTS) throw error;
    }
  }
}

async function sendLoad(origin: string): Promise<void> {
  let sent = 0;
  async function client(name: string): Promise<void> {
    while (sent < MESSAGES) {
      const id = sent++;
      const worker = await post(origin, id, name);
      if (id === MESSAGES / 2) process.kill(worker, 'SIGKILL');
    }
  }
  await Promise.all(Array.from({ length: CLIENTS }, (_, index) => client(`Client ${index}`)));
}

/** Shows the server's log, and resolves with the address in it. */
function follow(log: Readable): Promise<string> {
  return new Promise((resolve, reject) => {
    createInterface(log)
      .on('line', (line) => {
        console.log(line);
        if (line.startsWith('Listening on ')) resolve(line.slice('Listening on '.length));
      })
      .on('close', () => reject(new Error('The server did not start')));
  });
}

function showCount(file: string): void {
  using db = open(file, { readonly: true });
  const total = db.value<number>('select count(*) from messages');
  console.log(`Sent ${MESSAGES} messages, and the database has ${total}.`);
  if (total !== MESSAGES) process.exitCode = 1;
}

async function main(file: string): Promise<void> {
  const options = ['--file', file, '--port', '0', '--workers', '3'];
  const server = fork(join(__dirname, 'server', 'main.js'), options, {
    stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
  });
  const stopped = once(server, 'exit');
  try {
    await sendLoad(await follow(server.stdout as Readable));
  } finally {
    if (server.connected) server.disconnect();
    await stopped;
  }
  showCount(file);
}

const directory = mkdtempSync(join(tmpdir(), 'forklite-'));
main(process.argv[2] ?? join(directory, 'board.db')).finally(() =>
  rmSync(directory, { recursive: true }),
);
