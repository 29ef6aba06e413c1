// Callbacks and files that fail on cue.
import { createRequire } from 'node:module';
import { canInject } from '../hardening/injection';
import { fixture } from '../support/programs';

export const thrown = () => Object.assign(new Error('Thrown on purpose'), { code: 'THROWN' });

/** The callbacks of one connection. They return text, since APIs differ in how they bind numbers. */
export class Callbacks {
  #fault;

  /** Returns a copy of `{ callback, call }` or `{ argument }` that keeps count, for `use`. */
  static prime(fault) {
    return { ...fault, calls: 0, threw: false };
  }

  use(primed) {
    this.#fault = primed;
  }

  #enter(callback, argument) {
    const fault = this.#fault;
    if (fault === undefined) return;
    const isTheCall = fault.callback === callback && ++fault.calls === fault.call;
    if (!isTheCall && (argument === undefined || argument !== fault.argument)) return;
    fault.threw = true;
    throw thrown();
  }

  listener = () => this.#enter('listener');

  /** Every API with callbacks takes them in this form. */
  defineOn(db, { aggregate }) {
    db.function('fold', { deterministic: true }, (text) => {
      this.#enter('fold', text);
      return text?.toLowerCase() ?? null;
    });
    if (!aggregate) return;
    db.aggregate('tally', {
      start: 0,
      step: (total, text) => {
        this.#enter('tally', text);
        return total + (text?.length ?? 0);
      },
      inverse: (total, text) => total - (text?.length ?? 0),
      result: (total) => `${total}`,
    });
  }
}

/** The numbers of test/fixtures/src/faults.h. */
const DISK_ERRORS = { full: 1, write: 2 };
const switches = canInject ? createRequire(import.meta.url)(fixture('faults')) : undefined;

/** An attached file gets the VFS of the main one. */
export const uriOf = (file) => `file:${file}${canInject ? '?vfs=faulty' : ''}`;
export const vfs = canInject ? 'faulty' : undefined;

export function breakDisk(disk) {
  if (disk) switches.arm(DISK_ERRORS[disk.error], disk.spared, disk.failures);
}

/** Returns whether an operation has failed. */
export const repairDisk = (disk) => disk !== undefined && switches.disarm() > 0;
