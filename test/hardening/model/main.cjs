// Runs random programs on forklite and on the model: main.cjs <directory> <seed> <runs>
const assert = require('node:assert/strict');
const { mkdtempSync, rmSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const fc = require('fast-check');
const { open, setForkWarnings } = require('forklite');
const { attempt, finish, fork, report } = require('../../support/forking.cjs');
const { Driver } = require('./driver.cjs');
const { Model } = require('./model.cjs');
const { programs } = require('./steps.cjs');

const [directory, seed, runs] = process.argv.slice(2);
const FIRST_ROWS = Array.from({ length: 10 }, (_, i) => i + 1);
const outcomes = new Set();

/** Takes one step. Without a driver it only works out what a child has done. */
function take(model, driver, step) {
  const [name, ...fields] = step;
  if (name === 'fork') return takeFork(model, driver, ...fields);
  for (let left = name === 'next' ? fields[2] : 1; left > 0; left--) {
    const expected = attempt(() => model[name](...fields));
    outcomes.add(typeof expected === 'string' ? expected : 'ok');
    if (driver === undefined) continue;
    const actual = attempt(() => driver[name](...fields));
    assert.deepEqual({ step, outcome: actual }, { step, outcome: expected });
  }
}

function takeFork(model, driver, slot, inFunction, steps) {
  const child = model.forked();
  if (driver !== undefined) {
    let other;
    const split = () => {
      other = fork();
    };
    const visits = inFunction && model.connections[slot].state === 'open';
    const outcome = attempt(() => (visits ? driver.visit(slot, split) : split()));
    if (other.isChild) {
      finish(() => {
        assert.equal(outcome, visits ? 'FORKLITE_DISCARDED' : 'ok');
        for (const step of steps) take(child, driver, step);
      });
    }
    assert.deepEqual({ outcome, childStatus: other.join() }, { outcome: 'ok', childStatus: 0 });
  }
  for (const step of steps) take(child, undefined, step);
  model.committed = child.committed;
}

async function run(program) {
  // A crash leaves no time for shrinking, so the test shows this instead.
  writeFileSync(join(directory, 'program.json'), JSON.stringify(program));
  const folder = mkdtempSync(join(directory, 'run-'));
  const file = join(folder, 'model.db');
  const model = new Model(program.wal, FIRST_ROWS);
  const driver = new Driver(file, program.wal, FIRST_ROWS);
  try {
    for (const opening of program.connections.entries()) take(model, driver, ['open', ...opening]);
    for (const step of program.steps) {
      if (step[0] === 'abandon') {
        model.abandon(step[1], step[2]);
        await driver.abandon(step[1], step[2]);
      } else take(model, driver, step);
    }
  } finally {
    driver.closeAll();
  }
  const db = open(file, { wal: false, timeout: 0 }).exec('pragma locking_mode = exclusive');
  assert.deepEqual(db.prepare('select n from t').pluck().all(), model.committed);
  assert.equal(db.exec('begin exclusive').value('pragma integrity_check'), 'ok');
  db.close();
  rmSync(folder, { recursive: true });
}

setForkWarnings(false);
fc.assert(fc.asyncProperty(programs, run), {
  seed: Number(seed),
  numRuns: Number(runs),
  includeErrorInReport: true,
}).then(() => report([...outcomes].sort()));
