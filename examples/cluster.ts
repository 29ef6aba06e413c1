// Starts cluster-server, sends it visits, kills a worker half-way, and checks the count.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { open } from 'forklite';
import type { Ready } from './cluster-server.js';

const VISITS = 2000;
const CLIENTS = 16;
const ATTEMPTS = 5;

/** Returns the worker that answered. A request that dies with its worker is sent again. */
async function visit(port: number, id: number): Promise<number> {
  for (let attempt = 1; ; attempt++) {
    try {
      const response = await fetch(`http://127.0.0.1:${port}/visits/${id}`, {
        method: 'PUT',
        signal: AbortSignal.timeout(6000),
      });
      return ((await response.json()) as { worker: number }).worker;
    } catch (error) {
      if (attempt === ATTEMPTS) throw error;
    }
  }
}

async function sendLoad(port: number): Promise<void> {
  let sent = 0;
  async function client(): Promise<void> {
    while (sent < VISITS) {
      const id = sent++;
      const worker = await visit(port, id);
      if (id === VISITS / 2) process.kill(worker, 'SIGKILL');
    }
  }
  await Promise.all(Array.from({ length: CLIENTS }, client));
}

function showCount(file: string): void {
  using db = open(file, { readonly: true });
  console.table(db.all('select worker, count(*) as visits from visits group by worker'));
  const total = db.value<number>('select total from counter');
  console.log(`Sent ${VISITS} visits, and the counter says ${total}.`);
  if (total !== VISITS) process.exitCode = 1;
}

async function main(file: string): Promise<void> {
  const server = fork(join(__dirname, 'cluster-server.js'), [file]);
  const stopped = once(server, 'exit');
  try {
    const [{ port }] = (await once(server, 'message')) as [Ready];
    await sendLoad(port);
  } finally {
    server.disconnect();
    await stopped;
  }
  showCount(file);
}

const directory = mkdtempSync(join(tmpdir(), 'forklite-'));
main(process.argv[2] ?? join(directory, 'visits.db')).finally(() =>
  rmSync(directory, { recursive: true }),
);
