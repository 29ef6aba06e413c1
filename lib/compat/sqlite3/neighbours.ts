// The original's connections share libuv's queue, so their work starts in the order of the calls. Ours
// have a thread each, and the system may leave one of those without a core for milliseconds. So a
// connection lets the earlier work of others on its file go first. See adr/0006-threads.md.
import { WaitBudget } from './wait-budget.js';

/** A connection, as the others on its file see it. */
export interface Neighbour {
  readonly isOpening: boolean;
  readonly isBusy: boolean;
  /** Calls back when it has done what it has been asked so far, or never will. */
  afterWork(done: () => void): void;
}

/** What other connections had been asked for, and had not done, at the time of some call. */
export class EarlierWork {
  readonly #budget: WaitBudget;
  #remaining: number;
  #endWait: (() => void) | undefined = undefined;

  constructor(neighbours: readonly Neighbour[], budget: WaitBudget) {
    this.#budget = budget;
    this.#remaining = neighbours.length;
    for (const neighbour of neighbours) {
      budget.countQuestion();
      neighbour.afterWork(() => --this.#remaining === 0 && this.#endWait?.());
    }
  }

  get isWorthWaitingFor(): boolean {
    return this.#remaining > 0 && !this.#budget.isExhausted;
  }

  /** Returns a function that ends the wait early. */
  wait(proceed: () => void): () => void {
    this.#endWait = this.#budget.wait(proceed);
    return this.#endWait;
  }
}

interface SharedFile {
  /** Weak, because a database that the program has dropped is closed by being collected. */
  readonly members: Set<WeakRef<Neighbour>>;
  readonly budget: WaitBudget;
}

const files = new Map<string, SharedFile>();
const dropped = new FinalizationRegistry<Neighbours>((neighbours) => neighbours.leave());

/** The other connections that were opened under the same name as one. */
export class Neighbours {
  readonly #name: string;
  readonly #self: WeakRef<Neighbour>;
  readonly #file: SharedFile;

  constructor(name: string, self: Neighbour) {
    this.#name = name;
    this.#self = new WeakRef(self);
    this.#file = files.get(name) ?? { members: new Set(), budget: new WaitBudget() };
    if (name === '' || name === ':memory:') return;
    files.set(name, this.#file);
    this.#file.members.add(this.#self);
    dropped.register(self, this);
  }

  leave(): void {
    const { members } = this.#file;
    if (members.delete(this.#self) && members.size === 0) files.delete(this.#name);
  }

  /** The work so far of those that are in this state, if there is any and it may be waited for. */
  earlierWork(state: 'isOpening' | 'isBusy'): EarlierWork | undefined {
    const { members, budget } = this.#file;
    if (members.size < 2 || budget.isExhausted) return undefined;
    const ahead: Neighbour[] = [];
    for (const member of members) {
      const neighbour = member.deref();
      if (member !== this.#self && neighbour?.[state]) ahead.push(neighbour);
    }
    return ahead.length === 0 ? undefined : new EarlierWork(ahead, budget);
  }
}
