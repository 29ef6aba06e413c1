// Every kind of callback, with every way to misbehave.
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import Database from 'forklite';
import { describe, expect, onTestFinished, test } from 'vitest';
import { collectGarbage, isLocked, thrownBy } from '../support/observe';
import { runForking, startWorker } from '../support/programs';
import { scratchFile } from '../support/scratch';

const require = createRequire(import.meta.url);
const support = require.resolve('../support/callback-kinds.cjs');
const { arrange, kinds } = require(support);

/** Whether the row is in the file, which has to be intact and free of locks. */
function wasCommitted(path) {
  expect(isLocked(path)).toBe(false);
  const db = new Database(path).collation('c', () => 0);
  db.module('m', () => ({ columns: ['id'], rows: () => [] }));
  db.tokenizer('words', () => [{ text: 'a', start: 0, end: 1 }]);
  try {
    expect(db.pragma('integrity_check', { simple: true })).toBe('ok');
    return db.value('select count(*) from t') > 0;
  } finally {
    db.close();
  }
}

/** The code with which a result that makes no sense is refused. The other kinds ignore or keep it. */
const NONSENSE = {
  function: 'FORKLITE_INVALID_VALUE',
  compile: 'FORKLITE_INVALID_VALUE',
  'aggregate result': 'FORKLITE_INVALID_VALUE',
  tokenizer: 'FORKLITE_INVALID_VALUE',
  rankingFunction: 'FORKLITE_INVALID_VALUE',
  collation: 'FORKLITE_INVALID_VALUE',
  generator: 'FORKLITE_INVALID_VALUE',
  'table factory': 'FORKLITE_INVALID_ARGUMENT',
  bestIndex: 'FORKLITE_INVALID_VALUE',
  rows: 'FORKLITE_INVALID_VALUE',
  authorize: 'FORKLITE_INVALID_VALUE',
  collationNeeded: 'FORKLITE_INVALID_ARGUMENT',
  conflict: 'FORKLITE_INVALID_VALUE',
};

/** These only learn of something that has happened, so they have nothing to interrupt. */
const AFTER_THE_FACT = [
  'disconnect',
  'rollbackTo',
  'table commit',
  'table rollback',
  'rollback',
  'wal',
  'profile',
  'converter',
];

describe.each(Object.keys(kinds))('%s', (name) => {
  const { late = false, undone = false, outside = false, removable = false } = kinds[name];

  /** Returns what running it threw, and whether its row was committed. */
  function outcomeOf(misbehave) {
    const path = scratchFile();
    const { db, run, reached } = arrange(name, path, misbehave);
    onTestFinished(() => void db.close());
    let error: unknown;
    try {
      run();
    } catch (thrown) {
      error = thrown;
    }
    expect(reached()).toBe(true);
    if (db.inTransaction) db.exec('rollback');
    if (db.open) expect(db.value('select 1')).toBe(1);
    db.close();
    return { error, committed: wasCommitted(path) };
  }

  const unharmed = { error: undefined, committed: !undone };

  test('throws', () => {
    const exception = new Error('mine');
    const { error, committed } = outcomeOf(() => {
      throw exception;
    });
    expect(error).toBe(exception);
    expect(committed).toBe(late);
  });

  test('returns a promise', () => {
    const { error, committed } = outcomeOf(() => Promise.resolve());
    expect([error.message, committed]).toEqual([expect.stringContaining('a promise'), late]);
  });

  test('returns nonsense', () => {
    const { error, committed } = outcomeOf(() => Symbol('nonsense'));
    const code = NONSENSE[name];
    expect([error?.code, committed]).toEqual(code ? [code, false] : [undefined, !undone]);
  });

  test.skipIf(outside)('closes the database', () => {
    const close = ({ db }) => void expect(thrownBy(() => db.close()).code).toBe('FORKLITE_BUSY');
    expect(outcomeOf(close)).toEqual(unharmed);
  });

  test.skipIf(outside)('re-enters its own statement', () => {
    const reenter = ({ run, current }) =>
      void expect(thrownBy(current ? () => current.run() : run).code).toBe('FORKLITE_BUSY');
    expect(outcomeOf(reenter)).toEqual(unharmed);
  });

  test('removes itself', () => {
    const remove = (subject) => {
      if (removable) subject.remove();
      else expect(thrownBy(subject.remove).code).toBe('FORKLITE_BUSY');
    };
    expect(outcomeOf(remove)).toEqual(unharmed);
  });

  test('interrupts', () => {
    const { error, committed } = outcomeOf(({ db }) => db.interrupt());
    expect([error?.code, committed]).toEqual(
      AFTER_THE_FACT.includes(name) ? [undefined, !undone] : ['SQLITE_INTERRUPT', false],
    );
  });

  test.runIf(process.platform === 'linux')('forks', () => {
    const path = scratchFile();
    const { ending, facts } = runForking(
      (_, { attempt, filesHeld, fork, report, system }, module, kind, file) => {
        let child = null;
        const { db, run } = require(module).arrange(kind, file, () => {
          child = fork();
          if (!child.isChild) report({ status: child.join() });
        });
        const outcome = attempt(() => void run());
        if (child.isChild) {
          report({ child: outcome, held: filesHeld(file), discarded: db.discarded });
          system.exit(0);
        }
        report({ parent: outcome });
      },
      [support, name, path],
    );
    const child = 'FORKLITE_DISCARDED';
    expect([ending, facts]).toEqual([
      0,
      { status: 0, child, held: [], discarded: true, parent: 'ok' },
    ]);
    expect(wasCommitted(path)).toBe(!undone);
  });

  test('its worker is terminated', async () => {
    const path = scratchFile();
    const worker = startWorker(
      (_, module, kind, file) =>
        require(module)
          .arrange(kind, file, () => {
            require('node:worker_threads').parentPort.postMessage('inside');
            for (;;);
          })
          .run(),
      [support, name, path],
    );
    await once(worker, 'message');
    await worker.terminate();
    expect(wasCommitted(path)).toBe(late);
  });

  test('is restored by reopen', () => {
    const { db, run, reached } = arrange(name, scratchFile(), () => {});
    // A table hears of the closing itself.
    if (name !== 'disconnect') db.close().reopen();
    run();
    expect(reached()).toBe(true);
    db.close();
  });
});

test('no callback keeps a dropped connection alive, though each refers to it', async () => {
  const paths = Object.keys(kinds).map((name) => {
    const path = scratchFile();
    const { db, run } = arrange(name, path, () => {});
    run();
    db.session();
    db.interruptHandle();
    return path;
  });
  const stillOpen = () => paths.filter((path) => existsSync(`${path}-wal`));
  expect(stillOpen()).toEqual(paths);
  await collectGarbage();
  expect(stillOpen()).toEqual([]);
});
