import { booleanOption, expectKey, expectKnownOptions } from '../arguments.js';
import { Rule } from '../bridge/protocol.js';
import type { TransactionMode } from '../core/options.js';
import { BEGIN } from '../core/run-in-transaction.js';
import { keepContext, runInside } from './context.js';
import { control } from './control.js';
import type { Destination } from './destination.js';
import { Claim } from './lease.js';
import type { Limits } from './limits.js';
import type { Request } from './request.js';
import { endedError, Scope } from './scope.js';

/** Options for `pool.transaction`. */
export interface TransactionOptions {
  /** Read one snapshot, on a reader. Writes are refused. */
  readonly?: boolean;
  /** When to take the write lock. Default: the pool's `transactionMode`. */
  mode?: TransactionMode;
}

/** Reading anything fixes the snapshot, which BEGIN alone does not. */
const BEGIN_READING = ['BEGIN', 'SELECT 1 FROM sqlite_schema LIMIT 1'];

/** One transaction or savepoint, from its wait for the connection to its end. */
class Run {
  readonly #claim = new Claim();
  #scope: Scope | undefined = undefined;
  #beginning: Request[] = [];
  #abortion: { reason: unknown } | undefined = undefined;
  #stopWaiting: (reason: unknown) => void = () => {};
  #committing = false;

  readonly abort = (reason: unknown): void => {
    if (this.#committing || this.#abortion !== undefined) return;
    this.#abortion = { reason };
    this.#claim.abort(reason);
    for (const request of this.#beginning) request.abort(reason);
    this.#scope?.sever(reason, true);
    this.#stopWaiting(reason);
  };

  async perform<T>(
    destination: Destination,
    readonly: boolean,
    begin: string,
    body: (scope: Scope) => T | PromiseLike<T>,
  ): Promise<T> {
    destination.claim(this.#claim, readonly);
    const lease = await this.#claim.lease;
    const scope = new Scope(
      destination.poolState,
      lease.connection,
      readonly,
      destination instanceof Scope ? destination : undefined,
    );
    const savepoint = scope.parent && `"forklite transaction ${scope.depth}"`;
    const dropContext = keepContext();
    this.#scope = scope;
    let begun = false;
    try {
      this.#requireAlive(scope);
      const opening = savepoint ? [`SAVEPOINT ${savepoint}`] : readonly ? BEGIN_READING : [begin];
      await this.#send(scope, opening, savepoint ? Rule.InTransaction : Rule.None, this.#beginning);
      begun = true;
      this.#requireAlive(scope);
      const result = await new Promise<T>((resolve, reject) => {
        this.#stopWaiting = reject;
        Promise.resolve(runInside(scope, () => body(scope))).then(resolve, reject);
      });
      await scope.end();
      this.#requireAlive(scope);
      this.#committing = true;
      await this.#send(scope, [savepoint ? `RELEASE ${savepoint}` : 'COMMIT'], Rule.InTransaction);
      return result;
    } catch (error) {
      scope.sever(endedError(), false);
      await this.#undo(scope, begun ? savepoint : undefined);
      throw error;
    } finally {
      dropContext();
      lease.release();
    }
  }

  #requireAlive(scope: Scope): void {
    if (this.#abortion !== undefined) throw this.#abortion.reason;
    if (scope.severed) throw endedError();
  }

  async #send(
    { connection }: Scope,
    statements: readonly string[],
    rules: Rule,
    sent: Request[] = [],
  ): Promise<void> {
    sent.push(...statements.map((sql) => control(connection.workerGroup, sql)));
    await Promise.all(
      sent.map(
        (request) =>
          new Promise((resolve) =>
            request.run(connection.worker, rules | Rule.KeepsCounters, resolve),
          ),
      ),
    );
    for (const request of sent) if (request.failure !== undefined) throw request.error;
  }

  /** The first error is the one that matters, so this throws none. */
  async #undo(scope: Scope, savepoint: string | undefined): Promise<void> {
    const rollBack = () => scope.connection.call('rollBack').catch(() => {});
    if (scope.parent === undefined) return rollBack();
    if (savepoint === undefined || scope.parent.severed) return;
    const statements = [`ROLLBACK TO ${savepoint}`, `RELEASE ${savepoint}`];
    // The work must not stay, even if more has to go with it.
    await this.#send(scope, statements, Rule.InTransaction).catch(() =>
      scope.parent?.severed ? undefined : rollBack(),
    );
  }
}

export async function runTransaction<T>(
  destination: Destination,
  limits: Limits | undefined,
  given: TransactionOptions | undefined,
  body: (scope: Scope) => T | PromiseLike<T>,
): Promise<T> {
  const { load, settings } = destination.poolState;
  const options = expectKnownOptions(given, 'second', ['readonly', 'mode']);
  const readonly = booleanOption(options, 'readonly') || settings.readonly;
  const begin = expectKey(BEGIN, options.mode ?? settings.transactionMode, 'a transaction mode');
  destination.admit(undefined);
  limits?.throwIfAborted();
  load.add();
  const run = new Run();
  const unwatch = limits?.watch(run.abort);
  try {
    return await run.perform(
      destination instanceof Scope ? destination.current : destination,
      readonly,
      begin,
      body,
    );
  } finally {
    unwatch?.();
    load.remove();
  }
}
