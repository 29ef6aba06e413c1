import { once } from 'node:events';
import { readdirSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { applyUpdate, vacuum } from 'forklite/rbu';
import { describe, expect, test } from 'vitest';
import { rejectionOf } from '../support/pools';
import { startProgram } from '../support/programs';
import { opened, scratchFile } from '../support/scratch';
import { checked, SUMMARY, staged } from '../support/updates';

/** Options that stop the work at its first report from this stage. */
function stopAt(stage) {
  const controller = new AbortController();
  return {
    signal: controller.signal,
    onProgress: (progress) => progress.stage === stage && controller.abort(),
  };
}

test('readers see the old data, and then the new, while the event loop goes on', async () => {
  const { target, update, before, after } = staged();
  const seen = [];
  const onProgress = ({ stage, fraction }) => {
    using reader = opened({ readonly: true }, target);
    expect(fraction).toBeGreaterThanOrEqual(0);
    seen.push(`${stage} ${reader.value(SUMMARY)}`);
  };
  expect(await applyUpdate(target, update, { onProgress })).toEqual({ alreadyApplied: false });
  expect([...new Set([`building ${before}`, ...seen])]).toEqual([
    `building ${before}`,
    `switching ${before}`,
    `copying ${after}`,
    `done ${after}`,
  ]);
  expect(await applyUpdate(target, update)).toEqual({ alreadyApplied: true });
  expect([checked(target), readdirSync(dirname(target))]).toEqual([`ok ${after}`, ['test.db']]);
});

describe.each(['applyUpdate', 'vacuum'])('%s', (name) => {
  const run = ({ target, update }, options = {}) =>
    name === 'vacuum' ? vacuum(target, options) : applyUpdate(target, update, options);
  const outcomeOf = ({ before, after }) => `ok ${name === 'vacuum' ? before : after}`;

  test('goes on from where a signal has stopped it, in every stage', async () => {
    const files = staged(90_000);
    for (const stage of ['building', 'switching', 'copying']) {
      expect((await rejectionOf(run(files, stopAt(stage)))).name).toBe('AbortError');
      if (stage !== 'copying') expect(checked(files.target)).toBe(`ok ${files.before}`);
    }
    const stages = new Set();
    await run(files, { onProgress: ({ stage }) => stages.add(stage) });
    expect([stages.has('building'), checked(files.target)]).toEqual([false, outcomeOf(files)]);
  });

  test('is resumed by another process after a kill, in every stage', async () => {
    const files = staged(90_000);
    for (const stage of ['building', 'building', 'switching', 'copying']) {
      const child = startProgram(
        (_, action, paths, fatal) => {
          // The thread is at work again by then.
          const die = () => process.kill(process.pid, 'SIGKILL');
          require('forklite/rbu')[action](...paths, {
            onProgress: ({ stage }) => stage === fatal && setImmediate(die),
          });
        },
        [name, name === 'vacuum' ? [files.target] : [files.target, files.update], stage],
      );
      expect(await once(child, 'exit')).toEqual([null, 'SIGKILL']);
      if (stage === 'building') expect(checked(files.target)).toBe(`ok ${files.before}`);
    }
    await run(files);
    expect(checked(files.target)).toBe(outcomeOf(files));
  });

  test('says what to do about a target in WAL mode', async () => {
    const files = staged(30);
    opened({}, files.target).close();
    await expect(run(files)).rejects.toThrow('PRAGMA journal_mode = DELETE');
    opened({}, files.target).exec('PRAGMA journal_mode = DELETE');
    await run(files);
    expect(checked(files.target)).toBe(outcomeOf(files));
  });

  test('waits for a reader before it switches, for as long as its timeout', async () => {
    const files = staged(30);
    const reader = opened({ readonly: true }, files.target).exec('begin; select * from t');
    await expect(run(files, { timeout: 30 })).rejects.toThrow('has kept a lock');
    setTimeout(() => reader.exec('commit'), 50);
    await run(files);
    expect(checked(files.target)).toBe(outcomeOf(files));
  });
});

test('a write during a pause is kept, and the error says how to start afresh', async () => {
  const { target, update, after } = staged();
  await rejectionOf(applyUpdate(target, update, stopAt('switching')));
  const db = opened({ wal: false }, target).exec('create table other(x)');
  await expect(applyUpdate(target, update)).rejects.toThrow('DROP TABLE rbu_state');
  opened({ wal: false }, update).exec('DROP TABLE rbu_state');
  await applyUpdate(target, update);
  expect([checked(target), db.all('select * from other')]).toEqual([`ok ${after}`, []]);
});

test('a constraint that fails leaves the target as it was', async () => {
  const { target, update, before } = staged(30);
  opened({ wal: false }, update).exec("insert into data_t values (3, 'taken', 0, 0)");
  expect((await rejectionOf(applyUpdate(target, update))).code).toBe('SQLITE_CONSTRAINT');
  expect(checked(target)).toBe(`ok ${before}`);
});

test('with a state file of its own, one update serves several targets', async () => {
  const [first, second] = [staged(30), staged(30)];
  for (const { target, after } of [first, second]) {
    await applyUpdate(target, first.update, { state: `${target}.state` });
    expect(checked(target)).toBe(`ok ${after}`);
  }
});

test('vacuum shrinks the file, and leaves no other', async () => {
  const { target } = staged();
  opened({ wal: false }, target).exec('delete from t where id > 10').close();
  await vacuum(target);
  expect([statSync(target).size, readdirSync(dirname(target))]).toEqual([3 * 4096, ['test.db']]);
});

test('a missing file is not created', async () => {
  await expect(vacuum(scratchFile())).rejects.toThrow('does not exist');
});

test.each(['building', 'switching'])(
  'no commit is lost that is tried while a vacuum is %s',
  async (moment) => {
    const { target } = staged(90_000);
    let committed = 0;
    const onProgress = ({ stage }) => {
      using writer = opened({ wal: false, timeout: 0 }, target);
      try {
        if (stage === moment)
          committed += writer.run("insert into t(name, n) values ('late', 1)").changes;
      } catch ({ code }) {
        expect(code).toBe('SQLITE_BUSY');
      }
    };
    await vacuum(target, { onProgress });
    expect(checked(target)).toMatch(new RegExp(`^ok ${90_000 + committed}:`));
  },
);

test('a commit just before a resumed update switches is kept', async () => {
  const { target, update } = staged(30);
  await rejectionOf(applyUpdate(target, update, stopAt('switching')));
  const outcome = applyUpdate(target, update);
  // The thread opens the files meanwhile, and gets its next job only after this.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
  const db = opened({ wal: false }, target).exec("insert into t values (999, 'late', 0)");
  await expect(outcome).rejects.toThrow('was written to');
  expect(db.value('select name from t where id = 999')).toBe('late');
});

test('a table whose values RBU would change is refused', async () => {
  const { target, update, after } = staged(30);
  opened({ wal: false }, target).exec(
    "create table loose(x any) strict; insert into loose values ('007')",
  );
  await expect(vacuum(target)).rejects.toThrow('"loose"."x"');
  await applyUpdate(target, update);
  expect(checked(target)).toBe(`ok ${after}`);
  opened({ wal: false }, update).exec('create table data0_LOOSE(x, rbu_rowid, rbu_control)');
  await expect(applyUpdate(target, update)).rejects.toThrow('"loose"."x"');
});
