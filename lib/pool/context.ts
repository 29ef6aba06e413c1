// Tells which transactions the running code is inside of, across awaits.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { ThreadConnection } from '../thread/thread-connection.js';
import type { PoolState } from './destination.js';

/** The part of scope.ts's class that others ask about. */
interface Scope {
  readonly poolState: PoolState;
  readonly connection: ThreadConnection;
  readonly readonly: boolean;
  readonly ended: boolean;
}

interface Frame {
  readonly scope: Scope;
  readonly outer: Frame | undefined;
}

const storage = new AsyncLocalStorage<Frame>();
let open = 0;

export function runInside<T>(scope: Scope, body: () => T): T {
  return storage.run({ scope, outer: storage.getStore() }, body);
}

/** Until Node 24 a storage in use slows down every promise, so it is on only during transactions. */
export function keepContext(): () => void {
  open++;
  return () => {
    if (--open === 0) storage.disable();
  };
}

/** The innermost that is still open and that `matches`. */
export function enclosingScope(matches: (scope: Scope) => boolean): Scope | undefined {
  for (let frame = storage.getStore(); frame !== undefined; frame = frame.outer) {
    if (!frame.scope.ended && matches(frame.scope)) return frame.scope;
  }
  return undefined;
}
