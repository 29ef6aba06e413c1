/** Bounds the keys together, in characters, with an allowance for what each entry holds. */
const BUDGET = 256 * 1024;
const ENTRY_COST = 256;

/** Remembers what `make` returned for each key, and starts afresh when it has grown too large. */
export function memo<T>(make: (key: string) => T): (key: string) => T {
  const entries = new Map<string, T>();
  let cost = 0;
  return (key) => {
    let entry = entries.get(key);
    if (entry === undefined) {
      if (cost > BUDGET) {
        entries.clear();
        cost = 0;
      }
      entry = make(key);
      entries.set(key, entry);
      cost += key.length + ENTRY_COST;
    }
    return entry;
  };
}
