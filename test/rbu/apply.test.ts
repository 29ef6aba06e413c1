import { once } from 'node:events';
import { readdirSync, renameSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { applyUpdate, vacuum } from 'forklite/rbu';
import { describe, expect, test } from 'vitest';
import { thrownBy } from '../support/observe';
import { KILLED_ITSELF } from '../support/platform';
import { rejectionOf } from '../support/pools';
import { startProgram, startWorker } from '../support/programs';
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

  // A kill just after the switch can leave the next run nothing to copy, so that stage is apart.
  test.each([[['building', 'building', 'switching']], [['copying']]])(
    'is resumed by another process after kills while %j',
    async (stages) => {
      const files = staged(90_000);
      for (const stage of stages) {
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
        expect(await once(child, 'exit')).toEqual(KILLED_ITSELF);
        if (stage === 'building') expect(checked(files.target)).toBe(`ok ${files.before}`);
      }
      await run(files);
      expect(checked(files.target)).toBe(outcomeOf(files));
    },
  );

  test('is resumed after its worker has been terminated', async () => {
    const files = staged();
    const worker = startWorker(
      (_, action, paths) =>
        require('forklite/rbu')[action](...paths, {
          onProgress: () => require('node:worker_threads').parentPort.postMessage(0),
        }),
      [name, name === 'vacuum' ? [files.target] : [files.target, files.update]],
    );
    await once(worker, 'message');
    await worker.terminate();
    await run(files);
    expect(checked(files.target)).toBe(outcomeOf(files));
  });

  test('knows of a switch that it had no time to record, after a reader has tidied up', async () => {
    const files = staged(30);
    await rejectionOf(run(files, stopAt('switching')));
    renameSync(`${files.target}-oal`, `${files.target}-wal`);
    expect(checked(files.target)).toBe(outcomeOf(files));
    await run(files);
    expect([checked(files.target), readdirSync(dirname(files.target))]).toEqual([
      outcomeOf(files),
      ['test.db'],
    ]);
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

/** A second update for the target of `staged`, which changes a table of its own. */
function rivalFor(target) {
  const update = scratchFile('rival.db');
  opened({ wal: false }, target).exec('create table u(id integer primary key)').close();
  opened({ wal: false }, update)
    .exec(
      'create table data_u as select value as id, 0 as rbu_control from generate_series(1, 999)',
    )
    .close();
  return update;
}

test('jobs on one target take turns', async () => {
  const { target, update, after } = staged();
  const rival = rivalFor(target);
  const options = { timeout: 25_000 };
  const results = await Promise.all([
    applyUpdate(target, update, options),
    applyUpdate(target, rival, options),
    vacuum(target, options),
  ]);
  expect(results).toEqual([{ alreadyApplied: false }, { alreadyApplied: false }, undefined]);
  expect([checked(target), opened({}, target).value('select count(*) from u')]).toEqual([
    `ok ${after}`,
    999,
  ]);
});

test('an update that was killed as it switched counts as applied, though another job came first', async () => {
  const { target, update } = staged(30);
  await rejectionOf(applyUpdate(target, update, stopAt('switching')));
  renameSync(`${target}-oal`, `${target}-wal`);
  await vacuum(target);
  expect(await applyUpdate(target, update)).toEqual({ alreadyApplied: true });
});

describe.each(['building', 'switching'])('work that was stopped while %s', (stage) => {
  test.each([
    [
      'another job has replaced',
      (target, rival) => applyUpdate(target, rival, stopAt('switching')),
    ],
    ['are gone', async (target) => rmSync(`${target}-oal`)],
  ])('is not resumed from pages that %s', async (_, disturb) => {
    const { target, update, before, after } = staged(stage === 'building' ? 90_000 : 30);
    const rival = rivalFor(target);
    await rejectionOf(applyUpdate(target, update, stopAt(stage)));
    await Promise.allSettled([disturb(target, rival)]);
    await expect(applyUpdate(target, update)).rejects.toThrow(/cannot be resumed.*DROP TABLE/);
    expect(checked(target)).toBe(`ok ${before}`);
    opened({ wal: false }, update).exec('DROP TABLE rbu_state');
    await applyUpdate(target, update);
    expect(checked(target)).toBe(`ok ${after}`);
  });
});

test('an update refuses writers at once, so that they keep no reader out', async () => {
  const { target, update } = staged();
  const writer = opened({ wal: false, timeout: 0 }, target);
  const codes = new Set();
  const onProgress = ({ stage }) => {
    if (stage !== 'building' && stage !== 'switching') return;
    // One that got this far would shut the door on new readers as it waited to commit.
    codes.add(thrownBy(() => writer.exec('begin immediate')).code);
  };
  await applyUpdate(target, update, { onProgress });
  expect([...codes]).toEqual(['SQLITE_BUSY']);
});

test.runIf(process.platform !== 'win32')('vacuum takes care with odd paths', async () => {
  const { target } = staged(30);
  renameSync(target, `${target}%41`);
  symlinkSync(`${target}%41`, `${target}.link`);
  await vacuum(`${target}.link`);
  renameSync(`${target}%41`, `${target}#1`);
  await expect(vacuum(`${target}#1`)).rejects.toThrow('Use VACUUM');
  writeFileSync(target, '');
  await vacuum(target);
  expect(readdirSync(dirname(target))).toEqual(['test.db', 'test.db#1', 'test.db.link']);
});
