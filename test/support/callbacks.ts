import sqlite3 from 'forklite/sqlite3';
import { onTestFinished } from 'vitest';

/** The arguments with which `target[method]` calls back. */
export const replyOf = (target, method, ...args) =>
  new Promise((resolve) => target[method](...args, (...reply) => resolve(reply)));

/** Its result, or a rejection with its error. */
export async function ask(target, method, ...args) {
  const [error, result] = await replyOf(target, method, ...args);
  if (error) throw error;
  return result;
}

/** A `forklite/sqlite3` database that is open and idle, with a table `t(x unique)`. */
export async function connected(file = ':memory:', mode = undefined) {
  const db = new sqlite3.Database(file, mode);
  onTestFinished(async () => void (await replyOf(db, 'close')));
  await ask(db, 'exec', 'create table if not exists t(x unique)');
  return db;
}

/** `note(name)` is a callback that adds its name to `notes`, with the code of its error if any. */
export function journal() {
  const notes = [];
  const note = (name) => (error) => void notes.push(error ? `${name}: ${error.code}` : name);
  return { notes, note };
}
