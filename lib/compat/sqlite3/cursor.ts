import { Fifo } from '../../fifo.js';
import { constants } from '../../result-codes.js';
import { Take } from '../../thread/query-job.js';
import { Purpose } from '../../thread/sql-info.js';
import type { Listener } from './callback.js';
import type { Channel } from './channel.js';
import { type CodedError, codedError, errorOf, misuse } from './errors.js';
import { Execution, type Origin } from './execution.js';
import { type Bindings, valuesOf } from './parameters.js';
import { Turn } from './scheduler.js';

export type Command = { readonly listener: Listener } & (
  | { readonly verb: 'reset' | 'finalize' }
  | { readonly verb: 'bind' | 'get' | 'all'; readonly bindings: Bindings }
  | {
      readonly verb: 'run';
      readonly bindings: Bindings;
      readonly result: { lastID?: number; changes?: number };
    }
  | { readonly verb: 'each'; readonly bindings: Bindings; readonly complete: Listener }
);

const enum State {
  Preparing,
  Ready,
  /** It could not be prepared, and its commands are dropped. */
  Broken,
  Finalized,
}

const MAX_NUMBER = 0x7fffffff;
let lastNumber = 0;

/** The state of a statement: its parameters, its place among its rows, and its queue of commands. */
export class Cursor {
  readonly #channel: Channel;
  readonly #number: number;
  readonly #commands = new Fifo<Command>();
  #origin!: Origin;
  #state = State.Preparing;
  #values: unknown[] | undefined = undefined;
  /** Whether a `get` without parameters goes on from where the statement is, even its end. */
  #started = false;
  #mayBeOpen = false;
  /** Blank SQL does not keep the database from closing. */
  #holdsDatabase = false;
  #inFlight = 0;
  #streaming = false;

  constructor(channel: Channel) {
    lastNumber = (lastNumber % MAX_NUMBER) + 1;
    this.#channel = channel;
    this.#number = lastNumber;
  }

  /** Compiles it first, so that an error in the SQL goes to `listener`. */
  prepare(sql: string, listener: Listener): void {
    this.#schedule(sql, listener, Turn.Exclusive, () => {
      const prepared = (error: CodedError | undefined, { failure }: Execution) => {
        const isBlank =
          failure !== undefined && 'code' in failure && failure.code === 'FORKLITE_NO_STATEMENT';
        this.#finish(true, () => {
          if (error !== undefined && !isBlank) return this.#break(listener, error);
          this.#becomeReady(!isBlank);
          listener.call(null);
        });
      };
      this.#begin(true);
      new Execution(this.#origin, Take.Nothing, [], prepared).start();
    });
  }

  /** Compiles, runs and finalizes it in one trip to the thread. */
  runOnce(sql: string, command: Command & { verb: 'run' | 'get' | 'all' }): void {
    this.#schedule(sql, command.listener, Turn.InLine, () => {
      this.#state = State.Finalized;
      this.#execute(command, true);
    });
  }

  /** Returns false if it has been finalized. */
  submit(command: Command): boolean {
    if (this.#state === State.Finalized) return false;
    if (this.#state !== State.Broken) this.#commands.push(command);
    this.#proceed();
    return true;
  }

  /** Also for a statement that has been collected. */
  release(): void {
    if (this.#state !== State.Ready) return;
    this.#state = State.Finalized;
    if (this.#holdsDatabase) this.#channel.dependents--;
    if (this.#mayBeOpen && !this.#channel.scheduler.closed)
      this.#channel.tell('endCursor', [this.#number]);
  }

  #schedule(sql: string, listener: Listener, serializedTurn: Turn, start: () => void): void {
    const { scheduler, serializing } = this.#channel;
    if (scheduler.closed) return this.#break(listener, misuse('Database is closed'));
    try {
      this.#origin = { channel: this.#channel, info: this.#channel.infoOf(sql), shape: undefined };
    } catch (thrown) {
      return void process.nextTick(() => this.#break(listener, errorOf({ thrown })));
    }
    const abandon = () => {
      this.#state = State.Broken;
      this.#channel.abandon(listener);
    };
    scheduler.schedule({ turn: serializing ? serializedTurn : Turn.Shared, start, abandon });
  }

  #becomeReady(holdsDatabase: boolean): void {
    this.#state = State.Ready;
    this.#holdsDatabase = holdsDatabase;
    if (holdsDatabase) this.#channel.dependents++;
  }

  #break(listener: Listener, error: Error): void {
    this.#state = State.Broken;
    this.#commands.takeAll();
    listener.fail(error);
  }

  /** The thread keeps their order, so commands are sent without waiting, except for these two. */
  #proceed(): void {
    while (this.#state === State.Ready && !this.#streaming && this.#commands.first !== undefined) {
      if (this.#commands.first.verb === 'finalize' && this.#inFlight > 0) return;
      this.#execute(this.#commands.shift() as Command, false);
    }
  }

  #begin(audible: boolean): void {
    this.#inFlight++;
    this.#channel.scheduler.begin(audible);
  }

  /** The work counts as pending until its callback has returned, so what that starts comes first. */
  #finish(audible: boolean, report: () => void): void {
    try {
      report();
    } finally {
      this.#inFlight--;
      this.#channel.scheduler.end(audible);
      this.#proceed();
      this.#channel.scheduler.proceed();
    }
  }

  #execute(command: Command, once: boolean): void {
    const { listener } = command;
    if (command.verb === 'finalize') return this.#finalize(listener);
    const audible = !once || listener.exists;
    this.#begin(audible);
    const rebinds = 'bindings' in command && command.bindings.length > 0;
    const values =
      rebinds || this.#values === undefined
        ? valuesOf('bindings' in command ? command.bindings : [], this.#origin.info.parameters)
        : this.#values;
    this.#values = Array.isArray(values) ? values : undefined;
    if (rebinds || command.verb === 'reset') this.#started = false;
    if (!Array.isArray(values)) return this.#refuse(command, audible, values);
    if (command.verb === 'each') return this.#stream(command, values);
    if (command.verb === 'bind' || command.verb === 'reset') {
      // Binding nothing leaves the statement where it is.
      const number = this.#started ? 0 : this.#number;
      return this.#channel.call('endCursor', [number], () =>
        this.#finish(audible, () => listener.call(null)),
      );
    }

    const execution = new Execution(
      this.#origin,
      this.#takeFor(command.verb, once),
      values,
      (error, result) =>
        this.#finish(audible, () =>
          error === undefined ? report(command, result) : listener.fail(error),
        ),
    );
    execution.cursor = once ? 0 : this.#number;
    this.#started = true;
    this.#mayBeOpen = command.verb === 'get';
    execution.start();
  }

  #takeFor(verb: Command['verb'], once: boolean): Take {
    if (verb !== 'get') return verb === 'run' ? Take.Changes : Take.All;
    if (this.#started) return Take.Resume;
    // A write that was left open would keep itself, and all that follow it, from being committed.
    return once || this.#origin.info.purpose === Purpose.Write ? Take.First : Take.Each;
  }

  /** An error in the SQL comes before one in the parameters, and both in their turn. */
  #refuse({ listener }: Command, audible: boolean, error: Error): void {
    const execution = new Execution(this.#origin, Take.Nothing, [], (earlier) =>
      this.#finish(audible, () => listener.fail(earlier ?? error)),
    );
    execution.cursor = this.#number;
    execution.start();
  }

  #stream({ listener, complete }: Command & { verb: 'each' }, values: unknown[]): void {
    const channel = this.#channel;
    const { interrupts } = channel;
    // A write is made whole, since nothing could commit between two of its windows.
    const first = this.#origin.info.purpose === Purpose.Write ? Take.All : Take.Each;
    let count = 0;
    const fetch = (take: Take) => {
      const execution = new Execution(this.#origin, take, values, (error, { more }) => {
        if (error === undefined && more && channel.interrupts === interrupts)
          return fetch(Take.Resume);
        if (more) channel.tell('endCursor', [this.#number]);
        this.#finish(true, () => {
          this.#streaming = false;
          if (error !== undefined || more)
            listener.fail(error ?? codedError(constants.SQLITE_INTERRUPT, 'interrupted'));
          complete.call(null, count);
        });
      });
      execution.cursor = this.#number;
      execution.onRows = (rows) => {
        for (const row of rows) {
          count++;
          listener.call(null, row);
        }
      };
      execution.start();
    };
    this.#streaming = true;
    this.#started = true;
    fetch(first);
  }

  #finalize(listener: Listener): void {
    this.release();
    const late = this.#commands.takeAll().map((command) => command.listener);
    listener.call();
    refuseAsFinalized(late);
  }
}

function report(command: Command, { rows, lastInsertRowid, lastChanges }: Execution): void {
  const { listener } = command;
  if (command.verb === 'all') return listener.call(null, rows);
  if (command.verb === 'get') return listener.call(null, ...rows);
  if (command.verb !== 'run' || !listener.exists) return;
  command.result.lastID = lastInsertRowid as number;
  command.result.changes = lastChanges;
  listener.call(null);
}

/** If none of them has a callback, that is one event. */
export function refuseAsFinalized(listeners: readonly Listener[]): void {
  const heard = listeners.filter(({ exists }) => exists);
  for (const listener of heard.length > 0 ? heard : listeners.slice(0, 1)) {
    listener.fail(misuse('Statement is already finalized'));
  }
}
