// Sets of page numbers, as native/engine/watch/page_set.h writes them.
import type { ValueReader } from '../../bridge/value-reader.js';

/** In ascending order. Null stands for every page. */
export type Pages = Uint32Array | null;

export const NO_PAGES: Pages = new Uint32Array(0);

export function readPages(reply: ValueReader): Pages {
  const bytes = reply.value() as Uint8Array | null;
  // The copy is aligned, and keeps no larger buffer alive.
  return bytes && new Uint32Array(new Uint8Array(bytes).buffer);
}

function includes(pages: Uint32Array, page: number): boolean {
  let [low, high] = [0, pages.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (pages[middle] < page) low = middle + 1;
    else high = middle;
  }
  return pages[low] === page;
}

export function overlap(one: Pages, other: Pages): boolean {
  if (one === null || other === null) return true;
  const [few, many] = one.length < other.length ? [one, other] : [other, one];
  return few.some((page) => includes(many, page));
}

const BUCKETS = 1 << 16;

/** Tells quickly that none of many sets has a page. It may be wrong when it says that one has. */
export class PageFilter {
  readonly #counts = new Int32Array(BUCKETS);
  #withEveryPage = 0;

  /** @param change 1 to add the set, and -1 to take it out again. */
  count(pages: Pages, change: 1 | -1): void {
    if (pages === null) this.#withEveryPage += change;
    else for (const page of pages) this.#counts[page % BUCKETS] += change;
  }

  /** Those of `pages` that a set may have, or undefined if no set is concerned. */
  narrow(pages: Pages): Pages | undefined {
    if (pages === null) return null;
    const left = pages.filter((page) => this.#counts[page % BUCKETS] > 0);
    return left.length > 0 || this.#withEveryPage > 0 ? left : undefined;
  }
}
