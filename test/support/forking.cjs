// For the programs that the fork tests run. Everything here is synchronous, as a child has to be.
const { readdirSync, readFileSync, readlinkSync, readSync, writeSync } = require('node:fs');
const system = require('../fixtures/build/Release/fork.node');

function channel() {
  const ends = system.pipe();
  return { read: ends & 0xffff, write: ends >> 16 };
}

/** Adds facts to what the test receives. */
const report = (facts) => writeSync(1, `${JSON.stringify(facts)}\n`);

/** Forks. The two sides take turns with `signal` and `wait`. */
function fork({ raw = false } = {}) {
  const [down, up] = [channel(), channel()];
  const pid = system.fork(Number(raw));
  const isChild = pid === 0;
  return {
    pid,
    isChild,
    signal: () => writeSync((isChild ? up : down).write, '.'),
    wait: () => readSync((isChild ? down : up).read, Buffer.alloc(1)),
    join: () => system.waitFor(pid),
  };
}

/** Runs `body` and ends the process, as a child must, without Node's teardown. */
function finish(body) {
  try {
    body();
    system.exit(0);
  } catch (error) {
    writeSync(2, `${error.stack}\n`);
    system.exit(1);
  }
}

/** Runs `body` in a child, and waits for it to succeed. */
function inChild(body, options) {
  const other = fork(options);
  if (other.isChild) finish(body);
  const status = other.join();
  if (status !== 0) throw new Error(`The child ended with ${status}`);
}

/** What `action` returns, or the code of what it throws. */
function attempt(action) {
  try {
    return action() ?? 'ok';
  } catch (error) {
    return error.code ?? error.message;
  }
}

/** The files under `directory` that this process has open or mapped. */
function filesHeld(directory) {
  const open = readdirSync('/proc/self/fd').map((fd) =>
    attempt(() => readlinkSync(`/proc/self/fd/${fd}`)),
  );
  const mapped = readFileSync('/proc/self/maps', 'utf8').match(/\/.*/g);
  return [...open, ...mapped].filter((path) => path.startsWith(directory));
}

module.exports = { attempt, filesHeld, finish, fork, inChild, report, system };
