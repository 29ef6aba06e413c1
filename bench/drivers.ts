// The drivers under comparison, behind the part of the API that they share.

export interface Statement {
  run(...parameters: unknown[]): unknown;
  get(...parameters: unknown[]): unknown;
  all(...parameters: unknown[]): unknown[];
  iterate(...parameters: unknown[]): Iterable<unknown>;
}

export interface Connection {
  prepare(sql: string): Statement;
  exec(sql: string): unknown;
  function(name: string, implementation: (...args: never[]) => unknown): unknown;
  aggregate(
    name: string,
    options: { start: number; step(sum: number, x: number): number },
  ): unknown;
  table?(name: string, definition: { columns: string[]; rows(): Generator<unknown> }): unknown;
  close(): unknown;
}

export type Connect = (path: string) => Connection;

const loaders: Record<string, () => new (path: string) => Connection> = {
  forklite: () => require('forklite'),
  'forklite, open()': () =>
    new Proxy(require('forklite'), { construct: ({ open }, [path]) => open(path) }),
  'forklite/node-sqlite': () => require('forklite/node-sqlite').DatabaseSync,
  'better-sqlite3 12': () => require('better-sqlite3'),
  'better-sqlite3 13': () => require('better-sqlite3-13'),
  'bun:sqlite': () =>
    class extends require('bun:sqlite').Database {
      constructor(path: string) {
        super(path, { strict: true });
      }
    } as never,
  'node:sqlite': () => require('node:sqlite').DatabaseSync,
};

/** better-sqlite3 13 crashes on Node 20, and the build of 12 fits one version of Node only. */
export const peers: string[] =
  Number.parseInt(process.versions.node, 10) >= 22
    ? ['better-sqlite3 13', 'node:sqlite']
    : ['better-sqlite3 12'];

export function load(driver: string): Connect {
  const Database = loaders[driver]();
  return (path) => {
    const db = new Database(path);
    // The same for all: node:sqlite would otherwise have a smaller cache and sync every commit.
    db.exec('pragma cache_size = -16000; pragma journal_mode = wal; pragma synchronous = normal');
    return db;
  };
}
