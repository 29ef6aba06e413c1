// The entry point of the thread that owns the connection.
import { Console } from 'node:console';
import { on } from 'node:events';
import { Writable } from 'node:stream';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { COMMANDS } from '../commands/index.js';
import { completableNames } from '../commands/schema.js';
import { Bailed, Cancelled, Exit, messageOf } from '../failures.js';
import type { Ready, Request, Setup } from '../shared/protocol.js';
import { Descriptor } from './descriptor.js';
import { loadFunctions } from './functions.js';
import { Interpreter } from './interpreter.js';
import { linesOf } from './lines.js';
import type { Output } from './output.js';
import { Session } from './session.js';

const port = parentPort as MessagePort;
const setup: Setup = workerData;
const { options, interactive } = setup;
const session = new Session(setup, (notice) => port.postMessage(notice));

/** A worker's own console prints late, and would put a function's lines after its results. */
function streamTo(output: Output): Writable {
  return new Writable({
    write(chunk, _encoding, done) {
      output.write(chunk);
      output.flush();
      done();
    },
  });
}

async function runArguments(texts: readonly string[], label: string): Promise<void> {
  for (const [i, argument] of texts.entries()) {
    const lines = argument.split('\n').map((text) => ({ text }));
    const where = texts.length > 1 ? `${label} ${i + 1}` : `the ${label}`;
    const obvious = texts.length === 1 && lines.length === 1;
    const locate = obvious ? undefined : (line: number) => `line ${line} of ${where}`;
    await new Interpreter(session, { locate, strict: true }).runAll(lines);
  }
}

/** Ctrl-C and `.bail` end the work, and not the session. */
async function upToPrompt(work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (error instanceof Cancelled) session.fail('Interrupted');
    else if (!(error instanceof Bailed)) throw error;
  }
}

async function runScript(): Promise<void> {
  await runArguments(options.preamble, '-cmd option');
  if (options.commands.length > 0) return runArguments(options.commands, 'SQL argument');
  const input = linesOf(new Descriptor(0, session.cancellation));
  await new Interpreter(session, { locate: (line) => `line ${line}` }).runAll(input);
}

async function servePrompt(): Promise<void> {
  const interpreter = new Interpreter(session);
  const answer = (names?: string[]) =>
    port.postMessage({ kind: 'ready', continuing: interpreter.continuing, names } satisfies Ready);
  const commands = Object.keys(COMMANDS).map((name) => `.${name}`);

  await upToPrompt(() => runArguments(options.preamble, '-cmd option'));
  answer();
  for await (const [request] of on(port, 'message') as AsyncIterable<[Request]>) {
    if (request.kind === 'end') return;
    if (request.kind === 'line') await upToPrompt(() => interpreter.feed(request));
    if (request.kind === 'discard') interpreter.discard();
    answer(request.kind === 'listNames' ? [...commands, ...completableNames(session.db)] : []);
  }
}

async function main(): Promise<number> {
  let status: number | undefined;
  try {
    globalThis.console = new Console(streamTo(session.stdout), streamTo(session.stderr));
    for (const file of options.functions) {
      session.installers.push(await loadFunctions(file, session.cancellation));
    }
    await session.open(options.file);
    await (interactive ? servePrompt() : upToPrompt(runScript));
  } catch (error) {
    if (error instanceof Exit) status = error.status;
    else if (error instanceof Cancelled) status = 1;
    else throw new Error(messageOf(error));
  } finally {
    session.close();
  }
  // At a prompt, the user has seen each error and moved on.
  return status ?? Number(session.failed && !interactive);
}

// This ends only the thread, whatever timers a user's module has left running.
void main().then((status) => process.exit(status));
