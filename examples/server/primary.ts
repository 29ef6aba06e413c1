// The primary process starts the workers, replaces those that die, and stops them all.
import cluster, { type Worker } from 'node:cluster';
import { isIPv6 } from 'node:net';
import { open } from 'forklite';
import type { Settings } from './settings.js';

const RETRY_MS = 1000;
/** Longer than a worker gives its requests. */
const KILL_AFTER_MS = 20_000;

export function supervise({ file, host, workers }: Settings): void {
  const running = new Set<Worker>();
  const listening = new Set<Worker>();
  let hasStarted = false;
  let isStopping = false;

  function startWorker(): void {
    if (!isStopping) running.add(cluster.fork().on('error', reportUnlessGone));
  }

  function stop(): void {
    if (isStopping) return;
    isStopping = true;
    console.log('Stopping.');
    // A message, because on Windows any signal ends a process at once.
    for (const worker of running) worker.send('stop');
    setTimeout(() => {
      for (const worker of running) worker.process.kill('SIGKILL');
    }, KILL_AFTER_MS).unref();
  }

  cluster.on('listening', (worker, { port }) => {
    listening.add(worker);
    console.log(`Worker ${worker.process.pid} is ready.`);
    if (hasStarted || listening.size < workers) return;
    hasStarted = true;
    console.log(`Listening on http://${isIPv6(host) ? `[${host}]` : host}:${port}`);
  });

  cluster.on('exit', (worker, code, signal) => {
    running.delete(worker);
    const wasListening = listening.delete(worker);
    if (isStopping) {
      if (code || signal === 'SIGKILL') process.exitCode = 1;
    } else if (code && !hasStarted) {
      // A migration has failed, or the port is taken. Another worker would do no better.
      process.exitCode = 1;
      stop();
    } else {
      console.log(`Worker ${worker.process.pid} ended with ${signal ?? code}. Starting another.`);
      setTimeout(startWorker, wasListening ? 0 : RETRY_MS);
    }
  });

  // The last connection to close folds the WAL into the file. A worker that was killed never does.
  process.once('beforeExit', () => hasStarted && open(file).close());

  process.on('SIGINT', stop).on('SIGTERM', stop);
  // A program that has started this one with `child_process.fork` stops it by disconnecting.
  process.on('disconnect', stop).channel?.unref();

  cluster.schedulingPolicy = cluster.SCHED_RR;
  for (let count = 0; count < workers; count++) startWorker();
}

/** A message to a worker that has just died fails. Its `exit` event follows. */
function reportUnlessGone(error: NodeJS.ErrnoException): void {
  if (error.code !== 'EPIPE' && error.code !== 'ERR_IPC_CHANNEL_CLOSED') console.error(error);
}
