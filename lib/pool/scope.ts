import { Rule } from '../bridge/protocol.js';
import { typeError } from '../errors.js';
import { splitScript } from '../sql/statement-boundaries.js';
import { Purpose, SqlInfo } from '../thread/sql-info.js';
import type { ThreadConnection } from '../thread/thread-connection.js';
import { enclosingScope } from './context.js';
import type { CursorExecutor, Destination, OpenCursor, PoolState } from './destination.js';
import { Claim } from './lease.js';
import type { Request } from './request.js';
import { type Turn, TurnQueue } from './turn-queue.js';

export const endedError = (): TypeError =>
  typeError(
    'FORKLITE_CLOSED',
    'This transaction has ended. Await its statements before its function returns',
  );

/**
 * The inside of one transaction or savepoint. While one that is nested in it is open, other requests
 * wait, so that they are not undone with that.
 */
export class Scope implements Destination {
  readonly poolState: PoolState;
  readonly connection: ThreadConnection;
  readonly cursors = new Set<OpenCursor>();
  readonly readonly: boolean;
  readonly parent: Scope | undefined;
  readonly depth: number;
  /** True once its function is over. What it has been given by then still runs. */
  ended = false;
  /** True once it is being undone, after which nothing of it may reach the connection. */
  severed = false;

  readonly #waiting: TurnQueue;
  readonly #running = new Set<Request>();
  #onIdle: (() => void) | undefined = undefined;
  #child: Scope | undefined = undefined;

  constructor(
    poolState: PoolState,
    connection: ThreadConnection,
    readonly: boolean,
    parent: Scope | undefined,
  ) {
    this.poolState = poolState;
    this.connection = connection;
    this.parent = parent;
    this.#waiting = new TurnQueue(poolState.settings.queueTimeout);
    this.readonly = readonly || parent?.readonly === true;
    this.depth = parent === undefined ? 0 : parent.depth + 1;
    if (parent === undefined) return;
    parent.#child = this;
    this.severed = parent.severed;
  }

  /** Code in a nested transaction means that one, even if it uses the handle of one around it. */
  get current(): Scope {
    if (!this.#waiting.held) return this;
    return (enclosingScope((scope) => (scope as Scope).#isWithin(this)) as Scope) ?? this;
  }

  admit(info: SqlInfo | undefined, isScript = false): void {
    if (this.ended) throw endedError();
    if (info === undefined) return;
    this.poolState.connections.noteSql(info);
    const infos = isScript
      ? Array.from(splitScript(info.sql), ({ sql }) => new SqlInfo(sql))
      : [info];
    if (infos.some(({ purpose }) => purpose === Purpose.Transaction)) {
      throw typeError(
        'FORKLITE_MISUSE',
        'A transaction cannot be begun or ended by SQL here. Return to commit, throw to roll back, and nest with tx.transaction()',
      );
    }
  }

  submit(request: Request): void {
    this.current.#enqueue(request);
  }

  async executorFor(): Promise<CursorExecutor> {
    return { connection: this.connection, submit: (request) => this.submit(request), release() {} };
  }

  claim(claim: Claim): void {
    this.#enqueue(claim);
  }

  /** Takes no more requests, and resolves when those that it has are over. */
  async end(): Promise<void> {
    this.ended = true;
    for (const cursor of this.cursors) cursor.end(endedError());
    while (!this.#isIdle) {
      await new Promise<void>((resolve) => {
        this.#onIdle = resolve;
      });
    }
  }

  /** @param interrupts Whether to stop what is running, which may cost the whole transaction. */
  sever(reason: unknown, interrupts: boolean): void {
    this.ended = true;
    this.severed = true;
    for (const cursor of this.cursors) cursor.end(reason);
    for (const turn of this.#waiting.takeAll()) turn.abort(reason);
    for (const request of [...this.#running].reverse()) {
      if (interrupts) request.abort(reason);
      else request.stopAwaiting();
    }
    this.#child?.sever(reason, interrupts);
  }

  get #isIdle(): boolean {
    return !this.#waiting.held && this.#running.size === 0;
  }

  #isWithin(outer: Scope): boolean {
    return this === outer || (this.parent ? this.parent.#isWithin(outer) : false);
  }

  #enqueue(turn: Turn): void {
    if (this.severed) turn.abort(endedError());
    else if (this.#waiting.held) this.#waiting.push(turn);
    else this.#start(turn);
  }

  #start(turn: Turn): void {
    if (turn.settled) return;
    if (turn instanceof Claim) {
      this.#waiting.hold();
      turn.grant({ connection: this.connection, release: () => this.#takeBack() });
      return;
    }
    this.#running.add(turn);
    turn.run(
      this.connection.worker,
      Rule.InTransaction | (this.readonly ? Rule.ReadsOnly : Rule.BesideWrites),
      this.#onRun,
    );
  }

  readonly #onRun = (request: Request): void => {
    this.#running.delete(request);
    request.settle();
    this.#onIdle?.();
  };

  #takeBack(): void {
    this.#waiting.letGo();
    this.#child = undefined;
    while (!this.#waiting.held && this.#waiting.length > 0)
      this.#start(this.#waiting.shift() as Turn);
    this.#onIdle?.();
  }
}
