// The entry point of the thread that owns the connection.
import { Console } from 'node:console';
import { on } from 'node:events';
import { Writable } from 'node:stream';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { type ScriptLine, scriptLines } from '../../sql/script-lines.js';
import { runFile } from '../commands/files.js';
import { COMMANDS } from '../commands/index.js';
import { completableNames } from '../commands/schema.js';
import { Bailed, Cancelled, Exit, messageOf } from '../failures.js';
import { loadFunctions } from '../functions/user-module.js';
import { applyOptions } from '../options.js';
import type { Ready, Request, Setup } from '../shared/protocol.js';
import { Descriptor } from './descriptor.js';
import { Interpreter } from './interpreter.js';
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

/** Unlike a file, an argument keeps a CRLF that is inside quotes. */
const linesOf = (argument: string): ScriptLine[] =>
  Array.from(scriptLines([Buffer.from(argument)], 'an argument'), (line) =>
    line.ending === '\r\n' ? { text: `${line.text}\r`, ending: '\n' } : line,
  );

async function runArguments(texts: readonly string[], label: string): Promise<void> {
  for (const [i, argument] of texts.entries()) {
    const lines = linesOf(argument);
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

/** The file of `-init`, whose settings give way to the other options, and then each `-cmd`. */
async function runPreamble(): Promise<void> {
  const { init } = options;
  if (init !== undefined) {
    await session.perform(() =>
      runFile(session, init, (lines, origin) => new Interpreter(session, origin).runAll(lines)),
    );
    applyOptions(options, session.style);
  }
  await runArguments(options.preamble, '-cmd option');
}

async function runScript(): Promise<void> {
  await runPreamble();
  if (options.commands.length > 0) return runArguments(options.commands, 'SQL argument');
  const input = scriptLines(new Descriptor(0, session.cancellation).chunks(), 'standard input');
  await new Interpreter(session, { locate: (line) => `line ${line}` }).runAll(input);
}

async function servePrompt(): Promise<void> {
  const interpreter = new Interpreter(session);
  const answer = (names?: string[]) =>
    port.postMessage({ kind: 'ready', continuing: interpreter.continuing, names } satisfies Ready);
  const commands = Object.keys(COMMANDS).map((name) => `.${name}`);

  await upToPrompt(runPreamble);
  answer();
  for await (const [request] of on(port, 'message') as AsyncIterable<[Request]>) {
    if (request.kind === 'end') return;
    if (request.kind === 'line') {
      await upToPrompt(() => interpreter.feed({ text: request.text, ending: '\n' }));
    }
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
