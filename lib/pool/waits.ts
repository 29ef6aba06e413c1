/** The waits of one kind since the pool was opened. Subtract two readings for a period's average. */
export interface Waits {
  /** How many waits there have been. */
  count: number;
  /** How long they have taken together, in milliseconds. */
  totalMs: number;
  /** How long the longest has taken, in milliseconds. */
  longestMs: number;
}

export class WaitCounter implements Waits {
  count = 0;
  totalMs = 0;
  longestMs = 0;

  add(milliseconds: number): void {
    this.count++;
    this.totalMs += milliseconds;
    if (milliseconds > this.longestMs) this.longestMs = milliseconds;
  }
}
