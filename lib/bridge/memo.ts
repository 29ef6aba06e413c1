/**
 * Bounds the keys together, in characters, with an allowance for what each entry holds. It is small
 * because V8 grows its young generation, by 100 MB and more, when much keeps surviving in it.
 */
const BUDGET = 8 * 1024;
const ENTRY_COST = 256;

/** Remembers what `make` returned for each key, and starts afresh when it has grown too large. */
export function memo<T>(make: (key: string) => T): (key: string) => T {
  let entries = new Map<string, T>();
  let cost = 0;
  return (key) => {
    let entry = entries.get(key);
    if (entry === undefined) {
      if (cost > BUDGET) {
        // Not `clear`, which in V8 chains the old table to the new, and so keeps garbage alive.
        entries = new Map();
        cost = 0;
      }
      entry = make(key);
      entries.set(key, entry);
      cost += key.length + ENTRY_COST;
    }
    return entry;
  };
}
