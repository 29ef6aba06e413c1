import { Rule, Take } from '../bridge/protocol.js';
import { typeError } from '../errors.js';
import { Purpose, type SqlInfo } from '../thread/sql-info.js';
import type { ThreadConnection } from '../thread/thread-connection.js';
import { enclosingScope } from './context.js';
import type { CursorExecutor, Destination, OpenCursor, PoolState } from './destination.js';
import { Claim } from './lease.js';
import type { Readers } from './readers.js';
import { type Request, settle } from './request.js';
import type { Writer } from './writer.js';

export const closedError = (): TypeError => typeError('FORKLITE_CLOSED', 'The pool is closed');

export const deadlockError = (): TypeError =>
  typeError(
    'FORKLITE_MISUSE',
    "This request needs the pool's writer, and comes from inside the transaction that holds it, so " +
      'it would wait for ever. Make it through the transaction: pool.transaction(tx => tx.run(...))',
  );

/** The second is an attached file's journal, left by a crash, that has to be rolled back. */
const WRITER_ONLY: readonly string[] = ['SQLITE_READONLY', 'SQLITE_READONLY_ROLLBACK'];

/** Sends each request that is made on the pool itself to a reader or to the writer. */
export class Router implements Destination {
  readonly poolState: PoolState;
  readonly cursors = new Set<OpenCursor>();
  closed = false;

  readonly writer: Writer;
  /** Undefined if there is only the one connection. */
  readonly readers: Readers | undefined;

  constructor(poolState: PoolState, writer: Writer, readers: Readers | undefined) {
    this.poolState = poolState;
    this.writer = writer;
    this.readers = readers;
  }

  admit(info: SqlInfo | undefined): void {
    if (this.closed) throw closedError();
    if (info === undefined || info.purpose <= Purpose.Write) return;
    if (info.purpose !== Purpose.Other) {
      throw typeError(
        'FORKLITE_MISUSE',
        'A transaction cannot be begun or ended by SQL on a pool, because other requests would join it. Use pool.transaction()',
      );
    }
    this.poolState.connections.noteSql(info);
  }

  submit(request: Request): void {
    if (this.readers !== undefined && request.task.info.purpose === Purpose.Read) {
      this.readers.read(request, this.#afterReadFromHere());
    } else {
      this.#toWriter(request);
    }
  }

  async executorFor(claim: Claim): Promise<CursorExecutor> {
    if (this.readers === undefined) {
      const { connection } = this.writer;
      return { connection, submit: (request) => this.#toWriter(request), release() {} };
    }
    const onRun = this.#afterReadFromHere();
    this.readers.claim(claim);
    const { connection, release } = await claim.lease;
    const submit = (request: Request) => request.run(connection.worker, Rule.ReadsOnly, onRun);
    return { connection, submit, release };
  }

  claim(claim: Claim, readonly: boolean): void {
    if (readonly && this.readers !== undefined) this.readers.claim(claim);
    else this.#toWriter(claim);
  }

  /** Waits for its turn at a connection, which nobody else uses until `use` has settled. */
  async withConnection<T>(
    kind: 'reader' | 'writer',
    use: (connection: ThreadConnection) => Promise<T>,
  ): Promise<T> {
    const claim = new Claim();
    this.claim(claim, kind === 'reader');
    const { connection, release } = await claim.lease;
    try {
      return await use(connection);
    } finally {
      release();
    }
  }

  get isInsideWriter(): boolean {
    return enclosingScope(({ connection }) => connection === this.writer.connection) !== undefined;
  }

  #toWriter(turn: Request | Claim): void {
    if (this.isInsideWriter) turn.abort(deadlockError());
    else this.writer.submit(turn);
  }

  /** The reply does not come in the caller's context, so this has to be decided before. */
  #afterReadFromHere(): (request: Request) => void {
    return this.poolState.connections.writerKnowsMore && this.isInsideWriter
      ? settle
      : this.#afterRead;
  }

  /** SQLite may have found that it writes after all, or it may need what only the writer has. */
  readonly #afterRead = (request: Request): void => {
    const { failure, task } = request;
    const needsWriter =
      failure !== undefined &&
      'code' in failure &&
      task.take !== Take.Resume &&
      (WRITER_ONLY.includes(failure.code) ||
        (this.poolState.connections.writerKnowsMore &&
          failure.message.startsWith('no such table')));
    if (!needsWriter) return request.settle();
    request.requeue();
    request.fetchAllAtOnce();
    this.writer.submit(request);
  };
}
