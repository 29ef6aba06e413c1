import { closeSync, fstatSync, openSync, statSync } from 'node:fs';
import type { Database } from '../../api.js';
import { Bailed, cannot } from '../failures.js';
import { Descriptor } from '../session/descriptor.js';
import { type Line, linesOf } from '../session/lines.js';
import type { Session } from '../session/session.js';
import type { Command } from './command.js';
import { attachedDatabases } from './schema.js';

const MAX_DEPTH = 25;

function openFile(file: string, flags: 'r' | 'w'): number {
  try {
    // To sqlite3 this names a program. Making a file of that name would be a poor surprise.
    if (file.startsWith('|'))
      throw new Error("this shell runs no programs. Use your own shell's pipes");
    return openSync(file, flags);
  } catch (error) {
    throw cannot('open', file, error);
  }
}

/** A slip of the fingers must not truncate the database. */
function refuseOwnFiles(db: Database, file: string): void {
  const identityOf = (path: string) => {
    const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
    return stats && `${stats.dev}:${stats.ino}`;
  };
  const target = identityOf(file);
  const own = attachedDatabases(db)
    .filter((attached) => attached.file !== '')
    .flatMap((attached) =>
      ['', '-wal', '-shm', '-journal'].map((suffix) => attached.file + suffix),
    );
  if (target !== undefined && own.some((path) => identityOf(path) === target)) {
    throw cannot('write to', file, 'it belongs to an open database');
  }
}

const redirection = (once: boolean): Command['run'] =>
  function redirect(session, { args: [file = 'stdout'] }) {
    session.endRedirection();
    if (file === 'stdout') return;
    refuseOwnFiles(session.db, file);
    session.redirect(file, openFile(file, 'w'), once);
  };

export const output: Command = {
  usage: '[FILE]',
  summary: 'Send results to FILE, or to standard output again',
  arity: [0, 1],
  options: {},
  run: redirection(false),
};

export const once: Command = {
  usage: 'FILE',
  summary: "Send the next command's results to FILE",
  arity: [1, 1],
  options: {},
  run: redirection(true),
};

export const print: Command = {
  usage: '[TEXT...]',
  summary: 'Print a line',
  arity: [0, Number.POSITIVE_INFINITY],
  run: ({ output }, { args }) => output.write(`${args.join(' ')}\n`),
};

function linesWithProgress(fd: number, file: string, session: Session): Iterable<Line> {
  const { size } = fstatSync(fd);
  const source = new Descriptor(fd, session.cancellation);
  let done = 0;
  return linesOf({
    read(buffer) {
      if (size > 0) session.progress(`Reading: ${Math.floor((100 * done) / size)}%`);
      try {
        const count = source.read(buffer);
        done += count;
        return count;
      } catch (error) {
        throw cannot('read', file, error);
      }
    },
  });
}

export const read: Command = {
  usage: 'FILE',
  summary: 'Run the SQL and dot commands in FILE',
  arity: [1, 1],
  async run(session, { args: [file], read }) {
    if (session.depth === MAX_DEPTH) {
      // Going on with the outer files would take 2^25 steps for one that reads itself twice.
      session.fail(`Error: .read is nested ${MAX_DEPTH} deep at "${file}". Does it read itself?`);
      throw new Bailed();
    }
    const fd = openFile(file, 'r');
    session.depth++;
    try {
      const locate = (line: number) => `line ${line} of ${file}`;
      await read(linesWithProgress(fd, file, session), { locate });
    } finally {
      session.depth--;
      closeSync(fd);
    }
  },
};
