// Runs a mix of everything, and fails if memory, descriptors or threads grow: main.cjs [minutes]
const assert = require('node:assert/strict');
const { mkdtempSync, readdirSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { setImmediate, setTimeout } = require('node:timers/promises');
const { openWorkloads } = require('./workloads.cjs');

const minutes = Number(process.argv[2] ?? 10);
assert(minutes > 0, `"${process.argv[2]}" is not a number of minutes`);

const SAMPLES = 20;
/** The samples that caches get to fill up in. */
const WARM_UP = 8;
/** The share of one core that it takes. */
const LOAD = 0.3;
/** By how much each figure may grow after the warm-up. */
const ALLOWANCES = { rssMB: 8, heapMB: 1, externalMB: 1, descriptors: 0, threads: 0 };

async function measure() {
  for (let round = 0; round < 3; round++) {
    globalThis.gc();
    await setImmediate();
  }
  const { rss, heapUsed, external } = process.memoryUsage();
  const megabytes = (bytes) => Math.round(bytes / 1e5) / 10;
  return {
    rssMB: megabytes(rss),
    heapMB: megabytes(heapUsed),
    externalMB: megabytes(external),
    descriptors: readdirSync('/proc/self/fd').length,
    threads: readdirSync('/proc/self/task').length,
  };
}

async function paced(action) {
  const [start, cpuBefore] = [performance.now(), process.cpuUsage()];
  await action();
  const { user, system } = process.cpuUsage(cpuBefore);
  await setTimeout(Math.max(0, (user + system) / 1000 / LOAD - (performance.now() - start)));
}

const printRow = (cells) => console.log(cells.map((cell) => `${cell}`.padStart(12)).join(''));
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Compares the two halves of what follows the warm-up. */
function judge(samples) {
  const middle = (WARM_UP + SAMPLES) / 2;
  for (const [figure, allowance] of Object.entries(ALLOWANCES)) {
    const values = samples.map((sample) => sample[figure]);
    const [early, late] = [values.slice(WARM_UP, middle), values.slice(middle)].map(median);
    const flat = late - early <= allowance;
    console.log(`${figure}: ${early} then ${late}, ${flat ? 'flat' : 'GROWING'}`);
    if (!flat) process.exitCode = 1;
  }
}

async function soak(directory) {
  const workloads = await openWorkloads(directory);
  const start = performance.now();
  const samples = [];
  let round = 0;
  printRow(['seconds', 'rounds', ...Object.keys(ALLOWANCES)]);
  while (samples.length < SAMPLES) {
    const due = start + ((samples.length + 1) / SAMPLES) * minutes * 60_000;
    while (performance.now() < due) await paced(() => workloads.run(round++));
    samples.push(await measure());
    printRow([Math.round((due - start) / 1000), round, ...Object.values(samples.at(-1))]);
  }
  await workloads.close();
  judge(samples);
}

const directory = mkdtempSync(join(tmpdir(), 'forklite-soak-'));
soak(directory).finally(() => rmSync(directory, { recursive: true, force: true }));
