/** A queue. `Array.prototype.shift` moves every item of a long array. */
export class Fifo<T> {
  #items: (T | undefined)[] = [];
  #head = 0;

  get length(): number {
    return this.#items.length - this.#head;
  }

  get first(): T | undefined {
    return this.#items[this.#head];
  }

  push(item: T): void {
    this.#items.push(item);
  }

  shift(): T | undefined {
    const item = this.first;
    if (item === undefined) return undefined;
    this.#items[this.#head++] = undefined;
    if (this.#head >= this.length) [this.#items, this.#head] = [this.#items.slice(this.#head), 0];
    return item;
  }

  /** Takes the newest. */
  pop(): T | undefined {
    return this.length === 0 ? undefined : this.#items.pop();
  }

  /** Empties it. */
  takeAll(): T[] {
    const items = this.#items.slice(this.#head) as T[];
    [this.#items, this.#head] = [[], 0];
    return items;
  }
}
