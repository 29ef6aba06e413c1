import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';

export interface Settings {
  file: string;
  host: string;
  port: number;
  workers: number;
  /** How long a write waits for the database's lock, in milliseconds. */
  timeout: number;
  /** How many queries a worker lets wait before it refuses more. */
  maxQueue: number;
}

/** Reads the command line, which `cluster` passes on to each worker. */
export function readSettings(): Settings {
  const { values } = parseArgs({
    options: {
      file: { type: 'string', default: 'board.db' },
      host: { type: 'string', default: '127.0.0.1' },
      port: { type: 'string', default: '3000' },
      workers: { type: 'string', default: `${Math.min(availableParallelism(), 4)}` },
      timeout: { type: 'string', default: '5000' },
      'max-queue': { type: 'string', default: '1000' },
    },
  });
  function integer(name: keyof typeof values, least: number): number {
    if (/^\d+$/.test(values[name]) && Number(values[name]) >= least) return Number(values[name]);
    throw new Error(`--${name} must be a whole number, and at least ${least}`);
  }
  return {
    file: values.file,
    host: values.host,
    port: integer('port', 0),
    workers: integer('workers', 1),
    timeout: integer('timeout', 0),
    maxQueue: integer('max-queue', 1),
  };
}
