import { Take } from '../../bridge/protocol.js';
import { Fifo } from '../../fifo.js';
import { constants } from '../../result-codes.js';
import { nextTick } from '../../runtime/timers.js';
import { Purpose } from '../../thread/sql-info.js';
import { failAll, type Listener, reportThen } from './callback.js';
import type { Channel } from './channel.js';
import { type CodedError, codedError, errorOf, misuse } from './errors.js';
import { Execution, type Origin } from './execution.js';
import type { EarlierWork } from './neighbours.js';
import { type Bindings, valuesOf } from './parameters.js';
import { Turn } from './scheduler.js';

export type Command = { readonly listener: Listener; earlier?: EarlierWork } & (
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
    const { statementOrder } = this.#channel;
    const prepared = (error: CodedError | undefined, { failure }: Execution) => {
      const isBlank =
        failure !== undefined && 'code' in failure && failure.code === 'FORKLITE_NO_STATEMENT';
      const report = () => {
        if (error !== undefined && !isBlank) return this.#break(listener, error);
        this.#becomeReady(!isBlank);
        listener.call(null);
      };
      this.#finish(report, () => statementOrder.prepared());
    };
    this.#schedule(sql, listener, () => {
      this.#begin();
      statementOrder.prepare(() => new Execution(this.#origin, Take.Nothing, [], prepared).start());
    });
  }

  /** Compiles, runs and finalizes it in one trip to the thread. */
  runOnce(sql: string, command: Command & { verb: 'run' | 'get' | 'all' }): void {
    this.#schedule(
      sql,
      command.listener,
      () => {
        this.#state = State.Finalized;
        this.#begin();
        this.#channel.statementOrder.run(() => this.#execute(command, true));
      },
      command,
    );
  }

  submit(command: Command): void {
    const { listener, verb } = command;
    const { obstacle } = this.#channel;
    if (this.#state === State.Finalized) return listener.fail(finalized());
    // In a forked child, whatever is ahead of it in the queue never ends.
    if (obstacle) return verb === 'finalize' ? listener.call() : listener.fail(errorOf(obstacle));
    if (this.#state === State.Broken) return;
    this.#noteEarlierWork(command);
    this.#commands.push(command);
    this.#proceed();
  }

  /** Also for a statement that has been collected. */
  release(): void {
    if (this.#state !== State.Ready) return;
    this.#state = State.Finalized;
    if (this.#holdsDatabase) this.#channel.dependents--;
    if (this.#mayBeOpen && this.#channel.scheduler.state !== 'closed')
      this.#channel.tell('endCursor', [this.#number]);
  }

  /** Reads cannot tell in which order they ran, and so only the others wait. */
  #noteEarlierWork(command: Command): void {
    const runs = 'bindings' in command && command.verb !== 'bind';
    if (runs && this.#origin !== undefined && this.#origin.info.purpose !== Purpose.Read)
      command.earlier = this.#channel.earlierWork();
  }

  #schedule(sql: string, listener: Listener, start: () => void, command?: Command): void {
    const channel = this.#channel;
    try {
      this.#origin = { channel, info: channel.infoOf(sql), shape: undefined };
    } catch (thrown) {
      return void nextTick(() => this.#break(listener, errorOf({ thrown })));
    }
    if (command !== undefined) this.#noteEarlierWork(command);
    if (!channel.schedule(Turn.Shared, listener, start)) this.#state = State.Broken;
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

  /** The thread keeps their order, so most commands are sent without waiting. */
  #proceed(): void {
    while (this.#state === State.Ready && !this.#streaming && this.#commands.first !== undefined) {
      if (this.#inFlight > 0 && dependsOnOutcome(this.#commands.first)) return;
      const command = this.#commands.shift() as Command;
      if (command.verb === 'finalize') return this.#finalize(command.listener);
      this.#begin();
      this.#execute(command, false);
    }
  }

  #begin(): void {
    this.#inFlight++;
    this.#channel.scheduler.pending++;
  }

  /** The work counts as pending until its callback has returned, so what that starts comes first. */
  #finish(report: () => void, afterCommands?: () => void): void {
    const { scheduler } = this.#channel;
    const moveOn = () => {
      afterCommands?.();
      scheduler.proceed();
    };
    reportThen(report, () => {
      this.#inFlight--;
      scheduler.pending--;
      // This may run the callback of `finalize`.
      reportThen(() => this.#proceed(), moveOn);
    });
  }

  /** The next `get` starts over, which is how a program retries one that met a lock. */
  #fail(listener: Listener, error: Error): void {
    if (this.#inFlight === 1) this.#started = false;
    listener.fail(error);
  }

  #execute(command: Command, once: boolean): void {
    const { listener } = command;
    const rebinds = 'bindings' in command && command.bindings.length > 0;
    const values =
      rebinds || this.#values === undefined
        ? valuesOf('bindings' in command ? command.bindings : [], this.#origin.info.parameters)
        : this.#values;
    this.#values = Array.isArray(values) ? values : undefined;
    if (rebinds || command.verb === 'reset') this.#started = false;
    if (!Array.isArray(values)) return this.#refuse(command, values);
    if (command.verb === 'each') return this.#stream(command, values);
    if (command.verb === 'bind' || command.verb === 'reset') {
      // Binding nothing leaves the statement where it is.
      const number = this.#started ? 0 : this.#number;
      return this.#channel.call('endCursor', [number], () =>
        this.#finish(() => listener.call(null)),
      );
    }

    const execution = new Execution(
      this.#origin,
      this.#takeFor(command.verb, once),
      values,
      (error, result) =>
        this.#finish(() =>
          error === undefined ? report(command, result) : this.#fail(listener, error),
        ),
    );
    execution.cursor = once ? 0 : this.#number;
    this.#started = true;
    this.#mayBeOpen = command.verb === 'get';
    execution.start(command.earlier);
  }

  #takeFor(verb: Command['verb'], once: boolean): Take {
    if (verb !== 'get') return verb === 'run' ? Take.Changes : Take.All;
    if (this.#started) return Take.Resume;
    // A write that was left open would keep itself, and all that follow it, from being committed.
    return once || this.#origin.info.purpose === Purpose.Write ? Take.First : Take.Each;
  }

  /** An error in the SQL comes before one in the parameters, and both in their turn. */
  #refuse({ listener }: Command, error: Error): void {
    const execution = new Execution(this.#origin, Take.Nothing, [], (earlier) =>
      this.#finish(() => listener.fail(earlier ?? error)),
    );
    execution.cursor = this.#number;
    execution.start();
  }

  #stream({ listener, complete, earlier }: Command & { verb: 'each' }, values: unknown[]): void {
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
        this.#finish(() => {
          this.#streaming = false;
          if (error !== undefined || more)
            this.#fail(listener, error ?? codedError(constants.SQLITE_INTERRUPT, 'interrupted'));
          complete.call(null, count);
        });
      });
      execution.cursor = this.#number;
      execution.onRow = (row) => {
        count++;
        listener.call(null, row);
      };
      execution.start(take === first ? earlier : undefined);
    };
    this.#streaming = true;
    this.#started = true;
    fetch(first);
  }

  #finalize(listener: Listener): void {
    this.release();
    const late = this.#commands.takeAll().map((command) => command.listener);
    if (late.length > 0) failAll(late, finalized());
    listener.call();
  }
}

const finalized = () => misuse('Statement is already finalized');

/** Whether it has to wait until the commands before it have called back. */
const dependsOnOutcome = (command: Command) =>
  command.verb === 'finalize' || (command.verb === 'get' && command.bindings.length === 0);

function report(command: Command, { rows, lastInsertRowid, lastChanges }: Execution): void {
  const { listener } = command;
  if (command.verb === 'all') return listener.call(null, rows);
  if (command.verb === 'get') return listener.call(null, ...rows);
  if (command.verb !== 'run' || !listener.exists) return;
  command.result.lastID = lastInsertRowid as number;
  command.result.changes = lastChanges;
  listener.call(null);
}
