// node store-cluster.cjs <file> <log> <workers>: a cluster whose workers save numbered documents without a
// pause, and log the fate of each. The primary replaces workers that die, and stops all on a message.
const cluster = require('node:cluster');
const { appendFileSync } = require('node:fs');
const { openStore } = require('../../dist/documents');

const [file, log, workers] = process.argv.slice(2);

async function work() {
  let stopping = false;
  process.on('message', () => {
    stopping = true;
  });
  const store = await openStore(file, { writer: 'process', synchronous: 'normal' });
  const events = store.collection('events');
  process.send('ready');
  let next = 0;
  const lane = async () => {
    while (!stopping) {
      const key = `${cluster.worker.id}.${next++}`;
      const fate = await events.save({ data: { key } }).then(
        ({ id }) => id,
        ({ code }) => code,
      );
      appendFileSync(log, `${key} ${fate}\n`);
    }
  };
  await Promise.all(Array.from({ length: 16 }, lane));
  await store.close();
  process.disconnect();
}

function supervise() {
  let stopping = false;
  const stop = (worker) => worker.send('stop', () => {});
  const start = () => {
    const worker = cluster.fork().on('error', () => {});
    worker.on('message', () =>
      stopping ? stop(worker) : process.send({ ready: worker.process.pid }),
    );
  };
  cluster.on('exit', (_, status) => {
    // On Windows, 1 is the status of a process that has been killed.
    if (status > 1) process.exitCode = status;
    if (!stopping) start();
  });
  process.once('message', () => {
    stopping = true;
    Object.values(cluster.workers).forEach(stop);
    process.disconnect();
  });
  Array.from({ length: Number(workers) }, start);
}

if (cluster.isPrimary) supervise();
else {
  process.on('uncaughtException', (error) => {
    console.error(error);
    process.exit(2);
  });
  work();
}
