import { plainBytesOf } from '../../bridge/bytes.js';
import {
  applyChangeset,
  type Conflict,
  KINDS,
  mismatchOf,
  RESOLUTIONS,
  type Resolution,
} from '../../core/data/apply-changeset.js';
import { changesIn } from '../../core/data/changeset.js';
import { Session as Recorder } from '../../core/data/session.js';
import { constants } from '../../result-codes.js';
import { forwardProxies, markHandle } from '../../runtime/proxies.js';
import { expect, option, optional, ownOption } from './arguments.js';
import { illegalConstructor, invalidState, notOpen, sqliteError } from './errors.js';
import { Handle } from './handle.js';

/** Options for `createSession`. */
export interface CreateSessionOptions {
  /** The one table to record. Default: all. */
  table?: string;
  /** The attached database to record. Default: `main`. */
  db?: string;
}

/** Options for `applyChangeset`. */
export interface ApplyChangesetOptions {
  /** Says whether to apply the changes to a table. */
  filter?: (table: string) => boolean;
  /**
   * Decides each conflict. It takes and returns `SQLITE_CHANGESET_` constants. Without it, a
   * conflict undoes everything.
   */
  onConflict?: (kind: number) => number;
}

/** One that nobody can read would go on recording. Finalizers never run inside a callback. */
const abandoned = new FinalizationRegistry<Recorder>((recorder) => recorder.close());

/** Records the changes that its database makes. */
export class Session implements Disposable {
  readonly #handle: Handle;
  #recorder: Recorder | undefined;

  /** @internal */
  constructor(handle: Handle, options: object) {
    if (!(handle instanceof Handle)) throw illegalConstructor();
    const table = ownOption(options, 'table', 'a string');
    const attached = ownOption(options, 'db', 'a string') ?? 'main';
    this.#handle = handle;
    markHandle(this);
    this.#recorder = handle.use(
      (connection) =>
        new Recorder(
          connection,
          { attached, tables: table ? [table] : undefined, rowids: false },
          true,
        ),
    );
    abandoned.register(this, this.#recorder);
  }

  /** Returns the net effect of the changes so far, with the old values, for `db.applyChangeset`. */
  changeset(): Uint8Array {
    return this.#use((recorder) => plainBytesOf(recorder.changeset()));
  }

  /**
   * Returns the net effect of the changes so far, without the old values. It is smaller than a
   * changeset, and finds fewer conflicts.
   */
  patchset(): Uint8Array {
    return this.#use((recorder) => plainBytesOf(recorder.patchset()));
  }

  /**
   * Stops recording, and frees the record.
   * @throws `ERR_INVALID_STATE` if the session or its database is closed already.
   */
  close(): void {
    this.#use((recorder) => {
      if (this.#handle.inCallback) throw invalidState('session is currently in use');
      recorder.close();
    });
    this.#recorder = undefined;
  }

  /** Closes the session at the end of a `using` block, unless it is closed already. */
  [Symbol.dispose](): void {
    if (!this.#handle.closed && this.#recorder !== undefined) this.close();
  }

  #use<T>(action: (recorder: Recorder) => T): T {
    const [handle, recorder] = [this.#handle, this.#recorder];
    if (!handle.owner.isOpen) throw notOpen();
    if (handle.closed || recorder === undefined) throw invalidState('session is not open');
    return handle.use(() => action(recorder));
  }
}

forwardProxies(Session);

function resolve(handler: ((kind: number) => unknown) | undefined, { kind }: Conflict): Resolution {
  const answer =
    handler === undefined ? RESOLUTIONS.indexOf('abort') : handler(KINDS.indexOf(kind) + 1);
  const resolution = typeof answer === 'number' ? RESOLUTIONS[answer] : undefined;
  if (kind === 'foreignKey' && resolution !== 'omit')
    throw sqliteError(constants.SQLITE_CONSTRAINT);
  const isPossible = resolution !== 'replace' || kind === 'data' || kind === 'duplicate';
  if (resolution !== undefined && isPossible) return resolution;
  throw sqliteError(constants.SQLITE_MISUSE);
}

export function apply(handle: Handle, changeset: unknown, given: unknown): boolean {
  const view = expect(changeset, 'changeset', 'a Uint8Array');
  const options = optional(given, 'options', 'an object') ?? {};
  const onConflict = option(options, 'onConflict', 'a function');
  const filter = ownOption(options, 'filter', 'a function') ?? (() => true);
  return handle.use((connection) => {
    connection.requireIdle();
    // The original passes over these without a word.
    const misfits = [...changesIn(view, true)].filter(
      (sample) => mismatchOf(connection, sample) !== undefined,
    );
    return applyChangeset(
      connection,
      view,
      {
        onConflict: (conflict) => resolve(onConflict, conflict),
        filter: (table) => Boolean(filter(table)) && !misfits.some((each) => each.table === table),
        foreignKeyActions: true,
      },
      'deferred',
    );
  });
}
