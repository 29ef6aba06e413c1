import { CompiledStatement } from '../bridge/compiled-statement.js';
import type { NativeConnection } from '../bridge/native-connection.js';

/**
 * A small cache recycles warm memory, which makes SQL that is used once cheaper. It grows when SQL
 * that it evicted comes back.
 */
const INITIAL_BUDGET = 64 << 10;
const MAX_BUDGET = 32 << 20;
const REMEMBERED_EVICTIONS = 4096;

/** A compiled statement with its standing in the cache. */
export class CacheEntry {
  /** True from `borrow` until `release`. */
  borrowed = false;
  /** False once it has been evicted or replaced; it is finalized as soon as it is not borrowed. */
  cached = true;
  /** Whether it was used since the last sweep. */
  used = false;

  constructor(readonly compiled: CompiledStatement) {}
}

/**
 * Owns all of a connection's compiled statements. A `Statement` only borrows one while it runs, so
 * nothing depends on finalizers, and memory stays bounded in a loop that never yields.
 */
export class StatementCache {
  /** False while an authorizer has to be asked about each `prepare`. */
  shares = true;

  readonly #native: NativeConnection;
  /** Oldest first. */
  #entries = new Map<string, CacheEntry>();
  #evictionsFromMap = 0;
  #bytes = 0;
  #budget = INITIAL_BUDGET;
  /** Hashes of evicted SQL, each in the slot that its low bits name. */
  #evicted: Int32Array | undefined = undefined;

  constructor(native: NativeConnection) {
    this.#native = native;
  }

  /** An entry that is as good as one compiled just now. */
  prepare(sql: string): CacheEntry {
    const entry = this.shares ? this.#entries.get(sql) : undefined;
    if (entry?.compiled.reusable && entry.compiled.schemaVersion === this.#native.schemaVersion) {
      entry.used = true;
      return entry;
    }
    return this.#compile(sql);
  }

  /** Takes `last` for one execution, or if that is gone or in use, another for the same SQL. */
  borrow(last: CacheEntry): CacheEntry {
    const entry = last.cached && !last.borrowed ? last : this.#replacementFor(last);
    entry.borrowed = true;
    return entry;
  }

  release(entry: CacheEntry): void {
    entry.borrowed = false;
    if (!entry.cached) entry.compiled.finalize();
  }

  /** Drops every entry without telling the engine, whose connection has gone. */
  abandon(): void {
    for (const entry of this.#entries.values()) entry.cached = false;
    this.#entries.clear();
  }

  #replacementFor({ compiled }: CacheEntry): CacheEntry {
    const entry = this.#entries.get(compiled.sql);
    return entry !== undefined && !entry.borrowed && this.shares
      ? entry
      : this.#compile(compiled.sql);
  }

  #compile(sql: string): CacheEntry {
    const entry = new CacheEntry(new CompiledStatement(this.#native, sql));
    const replaced = this.#entries.get(sql);
    const { bytes, hash } = entry.compiled;
    if (replaced !== undefined) {
      this.#evict(replaced);
    } else if (this.#evicted?.[hash & (REMEMBERED_EVICTIONS - 1)] === hash) {
      this.#budget = Math.min(this.#budget + bytes * 2, MAX_BUDGET);
    }
    if (this.#bytes + bytes > this.#budget) this.#sweep(bytes);
    if (this.#evictionsFromMap > this.#entries.size) this.#renewMap();
    this.#entries.set(sql, entry);
    this.#bytes += bytes;
    return entry;
  }

  /** Frees a little more than `needed`, oldest first, and gives used entries a second chance. */
  #sweep(needed: number): void {
    const target = this.#budget - this.#budget / 8 - needed;
    this.#evicted ??= new Int32Array(REMEMBERED_EVICTIONS);
    for (const [sql, entry] of this.#entries) {
      if (this.#bytes <= target) return;
      if (entry.used) {
        entry.used = false;
        this.#entries.delete(sql);
        this.#entries.set(sql, entry);
      } else {
        const { hash } = entry.compiled;
        this.#evicted[hash & (REMEMBERED_EVICTIONS - 1)] = hash;
        this.#evict(entry);
      }
    }
  }

  /**
   * V8 chains a map's old table to the one that replaces it. Once one of them is in the old
   * generation, every entry that ever passes through the map is promoted after it.
   */
  #renewMap(): void {
    this.#entries = new Map(this.#entries);
    this.#evictionsFromMap = 0;
  }

  #evict(entry: CacheEntry): void {
    this.#evictionsFromMap++;
    this.#entries.delete(entry.compiled.sql);
    this.#bytes -= entry.compiled.bytes;
    entry.cached = false;
    if (!entry.borrowed) entry.compiled.finalize();
  }
}
