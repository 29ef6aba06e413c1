import { statSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import process from 'node:process';
import { SqliteError } from '../errors.js';
import { absolutePath, pinnedExtensionPath } from '../runtime/paths.js';
import type { Query } from '../sql/query.js';
import { splitScript, tokensOf } from '../sql/statement-boundaries.js';
import { sql } from '../sql/tag.js';
import type { ThreadConnection } from '../thread/thread-connection.js';
import type { PoolSettings } from './options.js';

/** What SQLite tries after the path of an extension. */
const EXTENSION_SUFFIXES = ['', '.so', '.dylib', '.dll'];

function identityOf(path: string): string | undefined {
  try {
    const { dev, ino } = statSync(path, { bigint: true });
    return `${dev} ${ino}`;
  } catch {
    return undefined;
  }
}

/** A connection's thread would resolve a relative name only later, perhaps in another directory. */
function absoluteFilename({ filename, anonymous, uri }: PoolSettings): string {
  if (anonymous) return filename;
  if (!uri || !filename.startsWith('file:')) return absolutePath(filename);
  const name = filename.slice('file:'.length);
  // Only ASCII matters here, and the other bytes need not be UTF-8.
  const path = name.split(/[?#]/)[0].replace(/%[0-7][\da-f]/gi, decodeURIComponent);
  const isNoFile = ['', ':memory:'].includes(path) || /[?&](mode=memory|vfs=memdb)(&|$)/.test(name);
  if (isNoFile || isAbsolute(path)) return filename;
  return `file:${process.cwd().replace(/[%?#]/g, encodeURIComponent)}/${name}`;
}

/** A reader would be refused a mode that writes. */
const forReading = (filename: string) =>
  filename.startsWith('file:')
    ? filename.replace(/(?<=[?&])mode=rwc?(?=&|$)/, 'mode=ro')
    : filename;

export function attaches(step: Query): boolean {
  const [first] = tokensOf(typeof step === 'string' ? step : step.text);
  return first?.toLowerCase() === 'attach';
}

/** The statements of the `setup` option, one by one. */
export const stepsOf = (setup: readonly Query[]): Query[] =>
  setup.flatMap((query): Query[] => {
    if (typeof query !== 'string' && query.values.length > 0) return [query];
    const script = typeof query === 'string' ? query : query.text;
    return Array.from(splitScript(script), (statement) => statement.sql);
  });

/**
 * The files of a pool, as its writer found them. A reader may be opened much later, when the same
 * names would lead elsewhere.
 */
export class PoolFiles {
  /** The name to open. */
  main: string;
  /** The main file's absolute path, if there is one. */
  path: string | undefined = undefined;
  readonly extensions: PoolSettings['extensions'];
  /** The steps of `setup`, with the writer's files in place of the names that it attached. */
  readonly readerSetup: Query[] = [];
  /** The names by which the writer has those files open. */
  readonly attached: string[] = [];

  /** By path. */
  readonly #identities = new Map<string, string | undefined>();
  #knowsMain = false;

  constructor(settings: PoolSettings) {
    this.main = absoluteFilename(settings);
    this.extensions = settings.extensions.map(([path, entry]) => [
      pinnedExtensionPath(path),
      entry,
    ]);
    for (const [path] of this.extensions.filter(([each]) => isAbsolute(each))) {
      for (const suffix of EXTENSION_SUFFIXES) this.#note(path + suffix);
    }
  }

  /** Follows the opening of each connection, before that has read anything. */
  async noteMain(connection: ThreadConnection, filename: string): Promise<void> {
    if (this.#knowsMain) return this.requireUnchanged();
    this.#knowsMain = true;
    this.main = forReading(filename);
    this.path = await connection.ask('location', ['main'], (reply) => reply.text());
    this.#note(this.path);
  }

  /** Follows each step that the writer has run. */
  async noteSetupStep(writer: ThreadConnection, step: Query): Promise<void> {
    const [schema, filename, path] = attaches(step)
      ? await writer.ask('lastAttachment', [], (reply) => reply.remaining() as string[])
      : [];
    // A database in memory has no file to find again.
    if (path === undefined) return void this.readerSetup.push(step);
    this.#note(path);
    this.attached.push(filename);
    this.readerSetup.push(sql`ATTACH ${forReading(filename)} AS ${schema}`);
  }

  requireUnchanged(): void {
    for (const [path, identity] of this.#identities) {
      if (identityOf(path) === identity) continue;
      throw new SqliteError(
        `The pool cannot open another connection, because ${path} has been moved, removed or replaced since it was opened. Close the pool, and open it again`,
        'SQLITE_CANTOPEN',
      );
    }
  }

  #note(path: string): void {
    this.#identities.set(path, identityOf(path));
  }
}
