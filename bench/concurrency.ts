import { median } from './report.js';

/** One request. `lane` tells those that are in flight together apart, and `i` counts the calls. */
export type AsyncOperation = (i: number, lane: number) => Promise<unknown>;

const WARM_UP_MS = 300;
const SAMPLE_MS = 200;
const SAMPLES = 9;

/** Keeps this many in flight for about this long, and returns how many finished in a second. */
export async function rateOf(
  operation: AsyncOperation,
  inFlight: number,
  milliseconds: number,
): Promise<number> {
  const start = performance.now();
  let calls = 0;
  const work = async (_: unknown, lane: number) => {
    do await operation(calls++, lane);
    while (performance.now() - start < milliseconds);
  };
  await Promise.all(Array.from({ length: inFlight }, work));
  return (calls * 1000) / (performance.now() - start);
}

/** Measures them in turn. Returns each one's rate, and how many times faster the first is. */
export async function compareRates(
  operations: readonly AsyncOperation[],
  inFlight: number,
): Promise<{ rate: number; ratio: number }[]> {
  const rates: number[][] = operations.map(() => []);
  for (let round = 0; round <= SAMPLES; round++) {
    for (const [index, operation] of operations.entries()) {
      const rate = await rateOf(operation, inFlight, round === 0 ? WARM_UP_MS : SAMPLE_MS);
      if (round > 0) rates[index].push(rate);
    }
  }
  return rates.map((samples) => ({
    rate: median(samples),
    ratio: median(samples.map((rate, index) => rates[0][index] / rate)),
  }));
}
