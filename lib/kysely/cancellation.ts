import { Limits } from '../pool/limits.js';

/**
 * Stops one request when Kysely asks for that. Its signal alone must not: by default Kysely promises
 * that the query goes on, and interrupting a write rolls its whole transaction back.
 */
export class Cancellation extends Limits {
  readonly #signal: AbortSignal;
  #onAbort: ((reason: unknown) => void) | undefined = undefined;

  constructor(signal: AbortSignal, outer: Limits | undefined) {
    super({}, outer);
    this.#signal = signal;
  }

  cancel(): void {
    this.#onAbort?.(this.#signal.reason);
  }

  override watch(onAbort: (reason: unknown) => void): () => void {
    const unwatch = super.watch(onAbort);
    this.#onAbort = onAbort;
    return () => {
      this.#onAbort = undefined;
      unwatch();
    };
  }
}
