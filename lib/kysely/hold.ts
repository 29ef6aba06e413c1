// The pool lends a connection for as long as a function runs. Kysely takes it in one call, and
// gives it back in another.
import type { Queryable } from '../pool/queryable.js';

/** A transaction, or the writer during a migration, that is kept until it is told to end. */
export interface Hold {
  readonly target: Queryable;
  /** Lets the function return, which commits a transaction. */
  finish(): Promise<void>;
  /** Makes the function throw, which rolls a transaction back. This never rejects. */
  abandon(): Promise<void>;
}

type Lend = (body: (target: Queryable) => Promise<void>) => Promise<void>;

/** @param whenAbandoned Makes the error of a `finish` that comes after `abandon`. */
export function hold(lend: Lend, whenAbandoned: () => Error): Promise<Hold> {
  return new Promise((onHeld, onRefused) => {
    const ended: Promise<void> = lend(
      (target) =>
        new Promise((resolve, reject) =>
          onHeld({
            target,
            finish() {
              resolve();
              return ended;
            },
            abandon() {
              reject(whenAbandoned());
              return ended.catch(() => {});
            },
          }),
        ),
    );
    ended.catch(onRefused);
  });
}
