// An HTTP server whose workers share one database file: node cluster-server.js <file>
import cluster from 'node:cluster';
import { createServer } from 'node:http';
import { open } from 'forklite';

const WORKERS = 4;

/** What the primary tells a program that has started it with `child_process.fork`. */
export interface Ready {
  port: number;
}

function work(file: string): void {
  // Every worker opens the file by itself, even if none has created it yet.
  const db = open(file).exec(`
    create table if not exists visits (id text primary key, worker integer);
    create table if not exists counter (one integer primary key, total integer);
    insert or ignore into counter values (1, 0)`);

  // This reads and then writes. open() makes transactions immediate, so they queue and never fail.
  const count = db.transaction((id: string): number => {
    const total = db.value<number>('select total from counter') ?? 0;
    // A client that got no answer sends its id again, which must not count twice.
    const { changes } = db.run('insert or ignore into visits values (?, ?)', id, db.pid);
    db.run('update counter set total = ?', total + changes);
    return total + changes;
  });

  createServer((request, response) => {
    const id = /^\/visits\/([\w-]+)$/.exec(request.url ?? '')?.[1];
    if (request.method === 'PUT' && id !== undefined) {
      response.end(JSON.stringify({ total: count(id), worker: db.pid }));
    } else {
      response.writeHead(404).end();
    }
  }).listen(0, '127.0.0.1');
}

function supervise(): void {
  let listening = 0;
  cluster.on('listening', (_, { port }) => {
    if (++listening !== WORKERS) return;
    console.log(`${WORKERS} workers answer PUT http://127.0.0.1:${port}/visits/<id>`);
    process.send?.({ port } satisfies Ready);
  });
  cluster.on('exit', (worker, _code, signal) => {
    if (signal === null) return;
    console.log(`Worker ${worker.process.pid} died of ${signal}. Starting another.`);
    cluster.fork();
  });
  process.on('disconnect', () => cluster.disconnect());
  for (let i = 0; i < WORKERS; i++) cluster.fork();
}

if (cluster.isPrimary) supervise();
else work(process.argv[2]);
