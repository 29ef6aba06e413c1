import { now } from '../../runtime/clock.js';
import { startTimer } from '../../runtime/timers.js';

const LIMIT_MS = 20;
const BUDGET_MS = 100;
const PERIOD_MS = 5000;
/** What is counted for asking another connection how far it is, which takes a trip to its thread. */
const QUESTION_MS = 0.2;

/**
 * Limits how long the connections to one file wait for each other. No wait outlasts `LIMIT_MS`, and
 * once waits add up to `BUDGET_MS` there are no more in that period. So a busy program stays parallel.
 */
export class WaitBudget {
  #periodStart = Number.NEGATIVE_INFINITY;
  #spent = 0;

  get isExhausted(): boolean {
    const time = now();
    if (time - this.#periodStart >= PERIOD_MS) [this.#periodStart, this.#spent] = [time, 0];
    return this.#spent >= BUDGET_MS;
  }

  countQuestion(): void {
    this.#spent += QUESTION_MS;
  }

  /** Calls `proceed` once: at the limit, or when the function that it returns is called. */
  wait(proceed: () => void): () => void {
    const start = now();
    let isOver = false;
    const end = () => {
      if (isOver) return;
      isOver = true;
      timer.cancel();
      this.#spent += now() - start;
      proceed();
    };
    const timer = startTimer(LIMIT_MS, end);
    return end;
  }
}
