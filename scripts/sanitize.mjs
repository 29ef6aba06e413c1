// Builds the addon with sanitizers and runs tests on it: sanitize.mjs asan|tsan [vitest's arguments]
// It fails on a report from any process, even one whose test has passed.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseCLI, startVitest } from 'vitest/node';
import { findingsIn } from './sanitizer-reports.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/**
 * @typedef {object} Variant
 * @property {string} flags For -fsanitize.
 * @property {string[]} tests Those to run unless the arguments name some. Empty means all.
 * @property {Record<string, string[]>} options By the variable that takes them.
 */

/**
 * Node has leaks and races of its own, so those must not change how a program ends.
 * @type {Record<string, Variant>}
 */
const VARIANTS = {
  asan: {
    flags: 'address,undefined',
    tests: [],
    options: {
      ASAN_OPTIONS: [
        'allocator_may_return_null=1',
        'malloc_context_size=16',
        // GCC 12 may guess wrongly where an addon's thread-local data is, and crash looking there.
        'intercept_tls_get_addr=0',
      ],
      LSAN_OPTIONS: ['exitcode=0'],
      UBSAN_OPTIONS: ['print_stacktrace=1'],
    },
  },
  tsan: {
    flags: 'thread',
    tests: [
      'test/pool/',
      'test/wal/',
      'test/process/locks',
      'test/process/contention',
      'test/extend/fiber',
    ],
    options: {
      TSAN_OPTIONS: ['exitcode=0'],
    },
  },
};

const [name, ...vitestArguments] = process.argv.slice(2);
const variant = VARIANTS[name];
if (!variant) throw new Error(`Unknown sanitizer "${name}"; choose from ${Object.keys(VARIANTS)}`);
const directory = resolve('.build', name);
const reports = join(directory, 'reports');

function build() {
  console.error(`Building the addon with -fsanitize=${variant.flags}...`);
  const out = ['--out', join(directory, 'build'), `--CDFORKLITE_SANITIZE=${variant.flags}`];
  // cmake-js applies options to a folder that exists only when it is told to configure.
  for (const verb of ['configure', 'build']) {
    const { status, error, stdout, stderr } = spawnSync(
      process.execPath,
      ['node_modules/cmake-js/bin/cmake-js', verb, '--debug', ...out],
      { encoding: 'utf8', maxBuffer: 1 << 28 },
    );
    if (status === 0) continue;
    console.error(error?.message ?? stdout + stderr);
    process.exit(1);
  }
}

/** Node has no sanitizer of its own, so each process from here on starts with the runtime loaded. */
function instrumentChildren() {
  const runtime = execFileSync('gcc', [`-print-file-name=lib${name}.so`], { encoding: 'utf8' });
  process.env.LD_PRELOAD = runtime.trim();
  process.env.FORKLITE_PREBUILD = directory;
  process.env.SANITIZER = name;
  for (const [variable, options] of Object.entries(variant.options)) {
    const log = `log_path="${join(reports, 'process')}"`;
    process.env[variable] = [...options, log, process.env[variable] ?? ''].join(':');
  }
}

build();
rmSync(reports, { recursive: true, force: true });
mkdirSync(reports);
instrumentChildren();

/** @type {import('vitest/config').ViteUserConfig} */
const additions = { test: { setupFiles: ['test/hardening/leak-check.ts'] } };
const { filter, options } = parseCLI(['vitest', 'run', ...vitestArguments]);
const vitest = await startVitest(
  'test',
  filter.length > 0 ? filter : variant.tests,
  { testTimeout: 180_000, ...options },
  additions,
);
await vitest.close();

const findings = new Set(
  readdirSync(reports).flatMap((file) => findingsIn(readFileSync(join(reports, file), 'utf8'))),
);
for (const finding of findings) console.error(`${finding}\n`);
console.error(`Sanitizer reports: ${findings.size}`);
if (findings.size > 0) process.exitCode = 1;
