// The sqlite3 package, or anything with its API, behind promises.
import type { AsyncOperation } from './concurrency.js';

type Method = (...args: unknown[]) => unknown;
type Handle = Record<'run' | 'get' | 'all' | 'exec' | 'close' | 'finalize', Method>;

export interface CallbackModule {
  Database: new (path: string) => Handle & { prepare(sql: string): Handle };
}

const call = (handle: Handle, method: keyof Handle, ...args: unknown[]): Promise<unknown> =>
  new Promise((resolve, reject) => {
    handle[method](...args, (error: Error | null, result: unknown) =>
      error ? reject(error) : resolve(result),
    );
  });

export class CallbackDriver {
  readonly #db: InstanceType<CallbackModule['Database']>;
  readonly #statements: Handle[] = [];

  constructor({ Database }: CallbackModule, path: string) {
    this.#db = new Database(path);
  }

  exec(script: string): Promise<unknown> {
    return call(this.#db, 'exec', script);
  }

  /** As most programs do it: the SQL goes with each call. */
  direct(method: keyof Handle, sql: string, parameters: (i: number) => unknown[]): AsyncOperation {
    return (i) => call(this.#db, method, sql, parameters(i));
  }

  /** With a prepared statement for each request in flight. */
  prepared(
    method: keyof Handle,
    sql: string,
    parameters: (i: number) => unknown[],
  ): AsyncOperation {
    const byLane: Handle[] = [];
    return (i, lane) => {
      if (byLane[lane] === undefined) {
        byLane[lane] = this.#db.prepare(sql);
        this.#statements.push(byLane[lane]);
      }
      return call(byLane[lane], method, parameters(i));
    };
  }

  async close(): Promise<void> {
    for (const statement of this.#statements) await call(statement, 'finalize');
    await call(this.#db, 'close');
  }
}
