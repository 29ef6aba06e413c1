import { AsyncResource } from 'node:async_hooks';
import type { Addon, Threads } from '../bridge/addon.js';
import { memory } from '../bridge/format.js';
import { reader } from '../bridge/port.js';
import { MessageKind } from '../bridge/protocol.js';
import { now } from '../runtime/clock.js';
import { nextTurn } from '../runtime/timers.js';
import { raiseUncaught } from '../runtime/uncaught.js';

const words = new Int32Array(memory);

export interface Receiver {
  /** @param head That of the message in the buffer, or undefined if memory ran out for it. */
  open(kind: MessageKind, worker: number, head: number | undefined): void;
}

/** Messages are read until they add up to this, in bytes, and then the event loop has a turn. */
const TURN_BUDGET = 256 * 1024;
const MESSAGE_COST = 256;
/**
 * Waking this thread can cost many times what a small query does. So while messages come about this
 * quickly, each turn of the event loop looks for the next.
 */
const POLL_MS = 0.2;
const MAX_TICKET = 0x3fffffff;

/** The addon would keep the first request's asynchronous context, and with it the realm. */
const loadContext = new AsyncResource('forklite');

const mailboxes = new WeakMap<Addon, Mailbox>();

/** Hands what the connections' threads send to the jobs that wait for it. */
export class Mailbox {
  readonly threads: Threads;
  readonly #generationWord: Int32Array;
  readonly #generation: number;
  #waiting = new Map<number, Receiver>();
  #lastTicket = 0;
  #lastHeard = 0;
  #brisk = false;
  #holdsProcess = false;
  /** Whether a turn is coming without being asked for. */
  #polling = false;

  private constructor(addon: Addon) {
    this.#generationWord = addon.generationWord;
    this.#generation = addon.currentGeneration();
    // The addon holds the function weakly, and so it has to be one that this object holds.
    this.threads = loadContext.runInAsyncScope(() => addon.startThreads(this.#takeTurn));
  }

  static of(addon: Addon): Mailbox {
    let mailbox = mailboxes.get(addon);
    if (mailbox === undefined || mailbox.inherited) {
      mailbox = new Mailbox(addon);
      mailboxes.set(addon, mailbox);
    }
    return mailbox;
  }

  /** True in a forked child, which has none of the threads. */
  get inherited(): boolean {
    return this.#generationWord[0] !== this.#generation;
  }

  /** Returns the ticket under which messages will come. Until the last, the process stays alive. */
  expect(receiver: Receiver): number {
    do this.#lastTicket = (this.#lastTicket % MAX_TICKET) + 1;
    while (this.#waiting.has(this.#lastTicket));
    this.#waiting.set(this.#lastTicket, receiver);
    this.#hold(true);
    return this.#lastTicket;
  }

  /** For a job from which no message will come after all. */
  forget(ticket: number): void {
    this.#waiting.delete(ticket);
    if (!this.#polling) this.#hold(this.#waiting.size > 0);
  }

  #hold(on: boolean): void {
    if (on !== this.#holdsProcess) this.threads.hold(on ? 1 : 0);
    this.#holdsProcess = on;
  }

  readonly #takeTurn = (): void => {
    let budget = TURN_BUDGET;
    try {
      while (budget > 0 && !this.inherited) {
        const head = reader.begin(this.threads.take());
        const header = words[1] >> 2;
        const ticket = words[header];
        if (ticket === 0) break;
        budget -= words[1] + MESSAGE_COST;
        const kind: MessageKind = words[header + 1];
        const receiver = this.#waiting.get(ticket);
        if (kind === MessageKind.Last) this.#waiting.delete(ticket);
        receiver?.open(kind, words[header + 2], words[header + 3] === 0 ? head : undefined);
      }
    } catch (error) {
      // Node would only warn of an exception in a thread-safe function.
      raiseUncaught(error);
    } finally {
      this.#polling =
        !this.inherited && (this.#expectsMore(budget < TURN_BUDGET) || !this.threads.rearm());
      if (this.#polling) nextTurn(this.#takeTurn);
      else this.#rest();
    }
  };

  #expectsMore(hadMessages: boolean): boolean {
    const time = now();
    const silence = time - this.#lastHeard;
    if (hadMessages) {
      this.#lastHeard = time;
      this.#brisk = silence < 2 * POLL_MS;
      return true;
    }
    if (!this.#brisk || this.#waiting.size === 0 || silence > POLL_MS) return false;
    this.threads.yield();
    return true;
  }

  #rest(): void {
    this.#hold(this.#waiting.size > 0);
    // A map that has reached the old generation would take all later jobs there with it.
    if (this.#waiting.size === 0) this.#waiting = new Map();
  }
}
