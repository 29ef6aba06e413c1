// Loads the addon, whose exports native/binding/addon.cpp defines.
import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { arch, dlopen, env, platform } from 'node:process';
import { invalidArgument } from '../errors.js';
import { type Candidate, candidatesIn } from './addon-path.js';
import { memory, type SideData } from './format.js';

/**
 * Handles the callback message in the buffer, and leaves the answer there.
 * @param loops Given when the engine is on its fiber. Each answer then goes to `resume`.
 */
export type Dispatch = (sideData: SideData, loops?: true) => SideData;

/** Serves the request in the buffer, and leaves the reply there. */
type Entry = (dispatch: Dispatch, sideData: SideData) => SideData;

/** The headers in native/engine give the fields of each request and of its reply. */
export type RequestName =
  | 'all'
  | 'applyChangeset'
  | 'awaitCommits'
  | 'bind'
  | 'busyTimeout'
  | 'changes'
  | 'checkpointInBackground'
  | 'close'
  | 'closeBlob'
  | 'closeCsv'
  | 'closeUpdate'
  | 'columns'
  | 'compile'
  | 'concatChangesets'
  | 'configure'
  | 'connectionCounters'
  | 'control'
  | 'createAggregate'
  | 'createCollation'
  | 'createFunction'
  | 'createModule'
  | 'createRankingFunction'
  | 'createTokenizer'
  | 'describeLibrary'
  | 'deserialize'
  | 'enableCsv'
  | 'enableSession'
  | 'endBackup'
  | 'endChangeset'
  | 'endCursor'
  | 'endSession'
  | 'exec'
  | 'expand'
  | 'fetch'
  | 'finalize'
  | 'get'
  | 'importCsv'
  | 'inTransaction'
  | 'interrupt'
  | 'invertChangeset'
  | 'keepSynchronous'
  | 'lastAttachment'
  | 'limit'
  | 'listen'
  | 'loadExtension'
  | 'location'
  | 'makePrivateDirectory'
  | 'nextChange'
  | 'open'
  | 'openBlob'
  | 'openCsv'
  | 'openUpdate'
  | 'pinBackup'
  | 'pollLocksEagerly'
  | 'query'
  | 'queryMany'
  | 'readAhead'
  | 'readBlob'
  | 'readSession'
  | 'removeCollation'
  | 'removeFunction'
  | 'removeModule'
  | 'reopen'
  | 'reset'
  | 'resume'
  | 'rollBack'
  | 'run'
  | 'runMany'
  | 'script'
  | 'serialize'
  | 'setInterruptCounter'
  | 'setQueryTimeout'
  | 'startBackup'
  | 'startChangeset'
  | 'startSession'
  | 'statementCounters'
  | 'stepBackup'
  | 'stepUpdate'
  | 'surveyCsv'
  | 'walObstacles'
  | 'writeBlob';

/** Connections on threads. In a forked child these do nothing, and return undefined. */
export interface Threads {
  readonly requestNumbers: Readonly<Record<RequestName, number>>;
  /** Whether to keep the process alive. */
  hold(on: 0 | 1): void;
  /** Puts the next message in the buffer, followed by its header. */
  take(): SideData;
  /** Lets a worker run that is waiting for this thread's core. */
  yield(): void;
  /** Asks for `onMessages` at the next message. Returns false instead if there are some already. */
  rearm(): boolean;
  /** The worker group's threads are stopped when `keeper` is collected. */
  addWorkerGroup(): { id: number; pid: number; keeper: object };
  /** Returns -1 if the system has no thread to give. */
  addWorker(workerGroup: number): number;
  removeWorker(workerGroup: number, worker: number): void;
  /** Queues the request that is in the buffer. It fails only when memory has run out. */
  post(
    workerGroup: number,
    worker: number,
    ticket: number,
    request: number,
    flags: number,
    sideData: SideData,
  ): boolean | undefined;
  /** Returns true if the job had not started, and now never will. */
  cancel(workerGroup: number, ticket: number): boolean;
  /** Interrupts the jobs that are running. */
  interrupt(workerGroup: number): void;
  /** Answers an event with the message in the buffer, or without side data, as having thrown. */
  answer(workerGroup: number, worker: number, sideData: SideData): void;
  /**
   * The length of the shared queue. Then the number, total and longest of the waits in it, and the
   * same of this worker's waits for locks.
   */
  statistics(workerGroup: number, worker: number): Float64Array | undefined;
}

/** The requests that hot paths make by themselves, rather than through `entryOf`. */
const DIRECT_REQUESTS = [
  'all',
  'bind',
  'compile',
  'control',
  'exec',
  'fetch',
  'finalize',
  'get',
  'inTransaction',
  'readAhead',
  'run',
  'runMany',
] as const satisfies readonly RequestName[];

export interface Addon extends Readonly<Record<(typeof DIRECT_REQUESTS)[number], Entry>> {
  /** The entries that `entryOf` has made. */
  readonly entries: Map<RequestName, Entry>;
  createEntry(name: RequestName): Entry;
  /** @param predecessor A connection whose place the new one is to take, by `reopen`. */
  addConnection(predecessor?: number): { id: number; pid: number; keeper: object };
  startThreads(onMessages: () => void): Threads;
  /** Answers a callback. Returns the side data of the next one, or null if `dispatch` has to return. */
  resume(answer: SideData): SideData | null;
  isWritable(connection: number): boolean;
  /** Holds `currentGeneration()`, and changes by itself in the child of a fork. */
  readonly generationWord: Int32Array;
  currentGeneration(): number;
  takeDiscardedCount(): number;
}

/** What loading `forklite.node` gives. */
interface Exports {
  /** Returns the addon's functions but for its entries, set up to exchange messages in `memory`. */
  attach(memory: ArrayBuffer): Addon;
}

/** The addon that came with the package. */
interface OwnAddon {
  readonly exports: object;
  readonly bundledPath?: string;
}

const attached = new WeakMap<object, Addon>();
let own: OwnAddon | undefined;

const packageRoot = () => join(__dirname, '..', '..');

/** A bundler leaves this require alone. `node:module` takes a while to load, and is rarely needed. */
function requireFile(path: string): object {
  const { createRequire }: typeof import('node:module') = require('node:module');
  return createRequire(path)(path);
}

/** A bundler moves this code out of its package, and so away from the addon. */
function isBundled(): boolean {
  try {
    const manifest: { name?: string } = requireFile(join(packageRoot(), 'package.json'));
    return manifest.name !== 'forklite';
  } catch {
    return true;
  }
}

/** What to do about an addon that is missing or will not load. */
function remedy(): string {
  if (isBundled()) {
    return (
      'forklite seems to be inside a bundle. Mark it as external (--external:forklite in esbuild, ' +
      '"externals" in webpack, "serverExternalPackages" in Next.js) and install it beside the bundle.'
    );
  }
  // Under an alias, "npm rebuild" knows the package only by the name of its folder.
  const name = basename(packageRoot());
  return (
    `To build it, install a C++20 compiler, make and Python, and run "npm rebuild ${name} ` +
    '--ignore-scripts=false". If your package manager blocks install scripts, first run ' +
    '"npm approve-scripts forklite" or "pnpm approve-builds".'
  );
}

/** Binds every symbol at once. Otherwise one that the C library lacks is a crash at its first use. */
function loadEagerly(path: string): object {
  const { constants }: typeof import('node:os') = require('node:os');
  const addon = { exports: {} };
  dlopen(addon, path, constants.dlopen.RTLD_NOW);
  return addon.exports;
}

/** The first candidate that loads. If none does, throws the reason of the best one. */
function loadFirst(candidates: Iterable<Candidate>, load: (path: string) => object) {
  const failures: unknown[] = [];
  for (const { path, otherLibc } of candidates) {
    try {
      return { path, exports: otherLibc ? loadEagerly(path) : load(path) };
    } catch (failure) {
      failures.push(failure);
    }
  }
  if (failures.length > 0) throw failures[0];
  return undefined;
}

/** @param loader This module. In a bundle it has no `require`, and bundlers leave this call alone. */
function loadUsualAddon(loader: Partial<NodeJS.Module>): OwnAddon | undefined {
  const root = env.FORKLITE_PREBUILD;
  const chosen = root ? candidatesIn(resolve(root)) : undefined;
  if (loader.require !== undefined) {
    return loadFirst(chosen ?? candidatesIn(packageRoot()), loader.require.bind(loader));
  }
  const { bundledCandidates }: typeof import('./bundled-addon.js') = require('./bundled-addon.js');
  const found = loadFirst(chosen ?? bundledCandidates(), requireFile);
  return found && { exports: found.exports, bundledPath: found.path };
}

function loadOwnAddon(): OwnAddon {
  try {
    return loadUsualAddon(module) ?? { exports: require('node-gyp-build')(packageRoot()) };
  } catch (cause) {
    const [reason] = String((cause as Error).message).split('\n');
    const target = `${platform}-${arch}`;
    const message = `forklite could not load its addon for ${target}: ${reason}\n${remedy()}`;
    throw Object.assign(new Error(message, { cause }), { code: 'FORKLITE_NO_ADDON' });
  }
}

function ownAddon(): OwnAddon {
  own ??= loadOwnAddon();
  return own;
}

/** Where the addon is, if this code runs in a bundle. Another process could not work that out. */
export const bundledAddonPath = (): string | undefined => ownAddon().bundledPath;

/** Makes this file the addon of every connection that names no other. */
export function useAddonAt(path: string): void {
  own = { exports: requireFile(path), bundledPath: path };
}

/** The exports for a `nativeBinding` option. One meant for better-sqlite3 gets forklite's own. */
function exportsOf(source: string | object): object {
  const foreign: typeof import('./foreign-addon.js') = require('./foreign-addon.js');
  if (typeof source === 'object') {
    return foreign.isBetterSqlite3(source) ? ownAddon().exports : source;
  }
  const path = resolve(source.endsWith('.node') ? source : `${source}.node`);
  if (foreign.namesBetterSqlite3(path)) {
    try {
      return ownAddon().exports;
    } catch (error) {
      // A build script may have copied forklite's addon to the old name.
      if (!existsSync(path)) throw error;
    }
  }
  return exportsOf(requireFile(path));
}

function withEntries(addon: Addon): Addon {
  // Defined properties keep the object in V8's fast mode, where assigned ones might not.
  for (const name of DIRECT_REQUESTS) {
    Object.defineProperty(addon, name, { value: addon.createEntry(name) });
  }
  return Object.defineProperty(addon, 'entries', { value: new Map() });
}

/** The function that serves a request. Most programs make few kinds, so it is made at first use. */
export function entryOf(addon: Addon, name: RequestName): Entry {
  let entry = addon.entries.get(name);
  if (entry === undefined) {
    entry = addon.createEntry(name);
    addon.entries.set(name, entry);
  }
  return entry;
}

/** @param source The `nativeBinding` option: the path of an addon, or a loaded one. */
export function loadAddon(source: string | object | undefined): Addon {
  const exports = source === undefined ? ownAddon().exports : exportsOf(source);
  let addon = attached.get(exports);
  if (addon === undefined) {
    const { attach } = exports as Partial<Exports>;
    if (typeof attach !== 'function') {
      throw invalidArgument('The "nativeBinding" option must name a build of forklite.node');
    }
    addon = withEntries(attach(memory));
    attached.set(exports, addon);
  }
  return addon;
}
