import { closeSync, fstatSync, openSync } from 'node:fs';
import { scriptLines } from '../../sql/script-lines.js';
import { Bailed, cannot } from '../failures.js';
import { Descriptor } from '../session/descriptor.js';
import type { Session } from '../session/session.js';
import type { Command, Reader } from './command.js';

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

const redirection = (once: boolean): Command['run'] =>
  function redirect(session, { args: [file = 'stdout'] }) {
    session.endRedirection();
    if (file === 'stdout') return;
    session.ownFiles.update(session.db);
    try {
      session.ownFiles.refuse(file);
    } catch (error) {
      throw cannot('write to', file, error);
    }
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

function* chunksWithProgress(fd: number, file: string, session: Session): Generator<Buffer, void> {
  const { size } = fstatSync(fd);
  let done = 0;
  try {
    for (const chunk of new Descriptor(fd, session.cancellation).chunks()) {
      if (size > 0) session.progress(`Reading: ${Math.floor((100 * done) / size)}%`);
      done += chunk.length;
      yield chunk;
    }
  } catch (error) {
    session.cancellation.check();
    throw cannot('read', file, error);
  }
}

/** Runs a script, for `.read` and `-init`. */
export async function runFile(session: Session, file: string, read: Reader): Promise<void> {
  if (session.depth === MAX_DEPTH) {
    // Going on with the outer files would take 2^25 steps for one that reads itself twice.
    session.fail(`Error: .read is nested ${MAX_DEPTH} deep at "${file}". Does it read itself?`);
    throw new Bailed();
  }
  const fd = openFile(file, 'r');
  session.depth++;
  try {
    const lines = scriptLines(chunksWithProgress(fd, file, session), `"${file}"`);
    await read(lines, { locate: (line) => `line ${line} of ${file}` });
  } finally {
    session.depth--;
    closeSync(fd);
  }
}

export const read: Command = {
  usage: 'FILE',
  summary: 'Run the SQL and dot commands in FILE',
  arity: [1, 1],
  run: (session, { args: [file], read }) => runFile(session, file, read),
};
