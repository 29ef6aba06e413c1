// Tells whether the running code is inside one of a pool's functions, across awaits. A request from
// there could be queued behind the very connection that is waiting for the function.
import { AsyncLocalStorage } from 'node:async_hooks';
import { types } from 'node:util';
import { typeError } from '../errors.js';
import type { FunctionDefinition } from '../extend/function.js';
import { isPromise } from '../extend/synchronous.js';
import { startTimer } from '../runtime/timers.js';
import { isAnyPromiseAwaited } from '../thread/promised-answer.js';
import type { PoolState } from './destination.js';

interface FunctionCall {
  readonly poolState: PoolState;
  readonly name: string;
  /** Of another pool's function, which this one's query comes from. */
  readonly outer: FunctionCall | undefined;
  isOver: boolean;
}

/** Until Node 24 a storage in use slows down every promise, so it is turned off this often. */
const IDLE_MS = 50;

const storage = new AsyncLocalStorage<FunctionCall>();
let isOn = false;

function turnOffWhenIdle(): void {
  isOn = isAnyPromiseAwaited();
  if (isOn) startTimer(IDLE_MS, turnOffWhenIdle, false);
  else storage.disable();
}

/** Wraps a function so that `callAround` can tell when code runs inside one of its calls. */
export function tracked(poolState: PoolState, definition: FunctionDefinition): FunctionDefinition {
  const { name, implementation } = definition;
  if (types.isAsyncFunction(implementation)) poolState.connections.noteAsynchronous(name);
  const run = (...args: unknown[]) => {
    if (!isOn) startTimer(IDLE_MS, turnOffWhenIdle, false);
    isOn = true;
    const call = { poolState, name, outer: storage.getStore(), isOver: false };
    const end = () => {
      call.isOver = true;
    };
    let promise: Promise<unknown> | undefined;
    try {
      return storage.run(call, () => {
        const result = implementation(...args);
        // Here, because a thenable such as a query builder does its work in `then`.
        if (isPromise(result)) promise = new Promise((resolve) => resolve(result)).finally(end);
        return promise ?? result;
      });
    } finally {
      if (promise === undefined) end();
      else poolState.connections.noteAsynchronous(name);
    }
  };
  return { ...definition, implementation: run };
}

/** The call of one of this pool's functions that the running code is inside of. */
export function callAround(poolState: PoolState): FunctionCall | undefined {
  let call = isOn ? storage.getStore() : undefined;
  while (call !== undefined && (call.isOver || call.poolState !== poolState)) call = call.outer;
  return call;
}

/** Lets a request go on if the function turns out to return no promise, and so cannot wait for it. */
export async function requireOver(call: FunctionCall): Promise<void> {
  await undefined;
  if (call.isOver) return;
  throw typeError(
    'FORKLITE_MISUSE',
    `The asynchronous function ${call.name}() cannot use its own pool, which is waiting for it. ` +
      'Pass it what it needs as arguments, or use another connection',
  );
}

/** A generator's own code does not run in the context of whoever asks for its next row. */
export function refusingOwnFunctions<Row>(
  poolState: PoolState,
  rows: AsyncGenerator<Row, void, undefined>,
): AsyncGenerator<Row, void, undefined> {
  const next = rows.next.bind(rows);
  rows.next = () => {
    const caller = callAround(poolState);
    return caller === undefined ? next() : requireOver(caller).then(() => next());
  };
  return rows;
}
