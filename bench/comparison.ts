// Runs drivers, each in a process of its own, in turns.
import { type ChildProcess, spawnSync } from 'node:child_process';
import { median } from './report.js';

const WARM_UP_MS = 150;
const SAMPLE_MS = 20;
const SAMPLES = 21;

function ask<T>(runner: ChildProcess, command: object): Promise<T> {
  return new Promise((resolve, reject) => {
    const died = () => reject(new Error(`${runner.spawnargs.at(-1)} ended during the benchmark`));
    runner.once('exit', died).once('message', (answer) => {
      runner.off('exit', died);
      resolve(answer as T);
    });
    runner.send(command);
  });
}

/**
 * The cores of a virtual machine can differ in speed for minutes, so where `taskset` exists every
 * runner's main thread goes on the same one. V8's helper threads have started, and stay free.
 */
function pin({ pid }: ChildProcess): void {
  spawnSync('taskset', ['--cpu-list', '--pid', '0', `${pid}`]);
}

/** The samples of each runner, which take turns. There are none where one cannot take part. */
export async function compare(
  runners: ChildProcess[],
  commands: object[],
  label: string,
): Promise<number[][]> {
  const digests = await Promise.all(
    runners.map((each, i) => ask<string | null>(each, commands[i])),
  );
  if (new Set(digests.filter(Boolean)).size > 1) throw new Error(`Results differ: ${label}`);
  runners.forEach(pin);
  const times: number[][] = runners.map(() => []);
  for (let round = 0; round <= SAMPLES; round++) {
    for (const [i, runner] of runners.entries()) {
      if (digests[i] === null) continue;
      const milliseconds = round === 0 ? WARM_UP_MS : SAMPLE_MS;
      const time = await ask<number>(runner, { kind: 'sample', milliseconds });
      if (round > 0) times[i].push(time);
    }
  }
  return times;
}

/** Compares neighbouring samples, so that a slow spell of the machine cancels out. */
export function timesFaster([ours, ...theirs]: number[][]): number {
  const taking = theirs.filter((samples) => samples.length > 0);
  return Math.min(...taking.map((samples) => median(samples.map((time, i) => time / ours[i]))));
}
