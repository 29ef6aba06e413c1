import type { Port } from '../bridge/port.js';
import { AggregateRecord } from '../bridge/protocol.js';
import type { AggregateDefinition, Step } from './aggregate-definition.js';
import { answerWith, type Declaration, declarationFields } from './declaration.js';
import type { Registry } from './registry.js';
import { isPromise, promiseError } from './synchronous.js';

/** One use of an aggregate in one group. */
interface Invocation {
  readonly definition: AggregateDefinition;
  state: unknown;
}

/**
 * The engine's queue, taken out of the value buffer. Each record is its kind and its invocation,
 * and for steps the arity, the number of calls and their arguments. It is flat because a query with
 * many small groups would otherwise spend its time allocating.
 */
type Queue = unknown[];

function refusePromise(result: unknown, { definition }: Invocation): void {
  if (isPromise(result)) throw promiseError(`User-defined aggregate ${definition.name}()`);
}

/** Makes the calls of the record whose arity is at `start`, and returns where the next begins. */
function fold(step: Step, invocation: Invocation, queue: Queue, start: number): number {
  const arity = queue[start] as number;
  let at = start + 2;
  let { state } = invocation;
  for (let calls = queue[start + 1] as number; calls > 0; calls--, at += arity) {
    let next: unknown;
    if (arity === 1) next = step(state, queue[at]);
    else if (arity === 2) next = step(state, queue[at], queue[at + 1]);
    else next = step(state, ...queue.slice(at, at + arity));
    if (typeof next === 'object') refusePromise(next, invocation);
    if (next !== undefined) state = next;
  }
  invocation.state = state;
  return at;
}

/** Makes a record's calls on an instance of a class, and returns where the next record begins. */
function feed(step: Step, invocation: Invocation, queue: Queue, start: number): number {
  const arity = queue[start] as number;
  let at = start + 2;
  const { state } = invocation;
  for (let calls = queue[start + 1] as number; calls > 0; calls--, at += arity) {
    let result: unknown;
    if (arity === 1) result = step.call(state, queue[at]);
    else if (arity === 2) result = step.call(state, queue[at], queue[at + 1]);
    else result = step.apply(state, queue.slice(at, at + arity));
    if (typeof result === 'object') refusePromise(result, invocation);
  }
  return at;
}

/** A connection's aggregates, and their invocations that are under way. */
export class Aggregates {
  readonly #native: Port;
  readonly #registry: Registry<Declaration>;
  /** By the number that the engine keeps in `sqlite3_aggregate_context`. */
  readonly #invocations: (Invocation | undefined)[] = [];
  #held: Queue | undefined = undefined;

  constructor(native: Port, registry: Registry<Declaration>) {
    this.#native = native;
    this.#registry = registry;
  }

  add(definition: AggregateDefinition): void {
    const isWindow = definition.inverse !== undefined;
    this.#registry.add(definition, (id) =>
      this.#native.call('createAggregate', [id, ...declarationFields(definition), isWindow]),
    );
  }

  /** Works off the engine's queue. */
  drain(): void {
    const held = this.#held;
    this.#held = undefined;
    const queue = this.#takeQueue();
    if (held !== undefined) this.#work(held);
    this.#work(queue);
  }

  /** Works off a queue that has all of one group: its start, and one run of steps. */
  runWholeGroup(): void {
    const { reader } = this.#native;
    const definition = this.#registry.get(reader.int32After(2)) as AggregateDefinition;
    const arity = reader.int32After(2);
    const calls = reader.int32();
    const { start, step, result, isClass } = definition;
    reader.reading = definition.reading;
    let steps: Queue;
    if (arity === 1 && calls === 1) steps = [1, 1, reader.value()];
    else if (arity === 1 && calls === 2) steps = [1, 2, reader.value(), reader.value()];
    else {
      steps = [arity, calls];
      reader.valuesInto(steps, 2, arity * calls);
    }

    const invocation = { definition, state: start() };
    refusePromise(invocation.state, invocation);
    (isClass ? feed : fold)(step, invocation, steps, 0);
    answerWith(this.#native, definition, result ? result(invocation.state) : invocation.state);
  }

  /** Takes the queue out of the buffer, to be worked off by the next `drain`. */
  hold(): void {
    const earlier = this.#held ?? [];
    this.#held = [...earlier, ...this.#takeQueue()].filter((item) => item !== undefined);
    this.#native.answer();
  }

  /** A request for a result can only be the last piece of work. */
  #work(queue: Queue): void {
    for (let at = 0; queue[at] !== undefined; ) {
      const record = queue[at++] as AggregateRecord;
      const invocation = queue[at++] as Invocation;
      const { start, step, inverse, result, isClass } = invocation.definition;
      if (record === AggregateRecord.Start) {
        invocation.state = start();
        refusePromise(invocation.state, invocation);
      } else if (record === AggregateRecord.Result) {
        const value = result === undefined ? invocation.state : result(invocation.state);
        answerWith(this.#native, invocation.definition, value);
        return;
      } else {
        const method = record === AggregateRecord.Step ? step : (inverse as Step);
        at = isClass ? feed(method, invocation, queue, at) : fold(method, invocation, queue, at);
      }
    }
    this.#native.answer();
  }

  /**
   * Reads the whole queue before any user code runs, because that code may use the buffer. It also
   * releases invocations here, so that they go whether or not that code throws.
   */
  #takeQueue(): Queue {
    const { reader } = this.#native;
    const queue: Queue = new Array(reader.cells);
    let at = 0;
    while (!reader.atEnd) {
      const record: AggregateRecord = reader.int32();
      const number = reader.int32();
      if (record === AggregateRecord.Release) {
        this.#invocations[number] = undefined;
        continue;
      }
      if (record === AggregateRecord.Start) {
        const definition = this.#registry.get(reader.int32()) as AggregateDefinition;
        this.#invocations[number] = { definition, state: null };
      }
      const invocation = this.#invocations[number] as Invocation;
      queue[at++] = record;
      queue[at++] = invocation;
      if (record === AggregateRecord.Step || record === AggregateRecord.Inverse) {
        const arity = reader.int32();
        const calls = reader.int32();
        queue[at++] = arity;
        queue[at++] = calls;
        reader.reading = invocation.definition.reading;
        reader.valuesInto(queue, at, arity * calls);
        at += arity * calls;
      }
    }
    return queue;
  }
}
