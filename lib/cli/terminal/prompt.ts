import { type CompleterResult, createInterface, type Interface } from 'node:readline';
import type { Ready, Request } from '../shared/protocol.js';
import { completions } from './completion.js';
import { HISTORY_SIZE, History } from './history.js';
import { dieOfInterrupt, type Supervisor } from './supervisor.js';

const PROMPT = 'forklite> ';
const CONTINUATION = '     ...> ';
const STUCK_AFTER_MS = 2000;

/** Holds a conversation at the terminal, and returns the exit status. */
export async function converse(supervisor: Supervisor, greeting: string): Promise<number> {
  supervisor.say(greeting);
  const prompt = new Prompt(supervisor);
  try {
    return await supervisor.ended;
  } finally {
    prompt.close();
  }
}

/** The line editor. It goes on reading while the session works, to see Ctrl-C and lines typed ahead. */
class Prompt {
  readonly #supervisor: Supervisor;
  readonly #editor: Interface;
  readonly #output = process.stdout.isTTY ? process.stdout : process.stderr;
  #waiting: Request[] = [];
  #closed = false;
  #stuckTimer: NodeJS.Timeout | undefined;
  #stuck = false;

  constructor(supervisor: Supervisor) {
    this.#supervisor = supervisor;
    const history = new History((text) => supervisor.say(text));
    this.#editor = createInterface({
      input: process.stdin,
      output: this.#output,
      prompt: '',
      history: history.lines,
      historySize: HISTORY_SIZE,
      completer: (line: string, done: (error: null, result: CompleterResult) => void) => {
        void this.#complete(line).then((result) => done(null, result));
      },
    });
    this.#editor.on('line', (text) => {
      history.add(text);
      this.#submit({ kind: 'line', text });
    });
    this.#editor.on('close', () => {
      if (this.#closed) return;
      this.#closed = true;
      this.#output.write('\n');
      this.#submit({ kind: 'end' });
    });
    this.#editor.on('SIGCONT', () => this.#editor.prompt(true));
    this.#editor.on('SIGINT', () => this.#onControlC());
    process.on('SIGINT', () => this.#onControlC());
    void supervisor.started.then((ready) => this.#onReady(ready));
  }

  close(): void {
    clearTimeout(this.#stuckTimer);
    this.#closed = true;
    this.#editor.close();
  }

  #submit(request: Request): void {
    if (this.#supervisor.busy) this.#waiting.push(request);
    else this.#send(request);
  }

  #send(request: Request): void {
    this.#editor.setPrompt('');
    void this.#supervisor.ask(request).then((ready) => this.#onReady(ready));
  }

  #onReady(ready: Ready | undefined): void {
    clearTimeout(this.#stuckTimer);
    this.#stuckTimer = undefined;
    this.#stuck = false;
    if (ready === undefined) return;
    const next = this.#waiting.shift();
    if (next !== undefined) return this.#send(next);
    this.#editor.setPrompt(ready.continuing ? CONTINUATION : PROMPT);
    this.#editor.prompt(true);
  }

  async #complete(line: string): Promise<CompleterResult> {
    if (this.#supervisor.busy) return [[], line];
    const ready = await this.#supervisor.ask({ kind: 'listNames' });
    if (this.#waiting.length > 0) this.#onReady(ready);
    return completions(line, ready?.names ?? []);
  }

  #onControlC(): void {
    if (this.#stuck) {
      this.#supervisor.say('Quit');
      this.close();
      return dieOfInterrupt();
    }
    // What was typed ahead counted on the work that is being cancelled.
    this.#waiting = this.#waiting.filter(({ kind }) => kind === 'end');
    if (!this.#closed && this.#editor.line !== '') {
      this.#editor.write(null, { ctrl: true, name: 'e' });
      this.#editor.write(null, { ctrl: true, name: 'u' });
    }
    if (this.#supervisor.busy) this.#cancel();
    else this.#output.write('^C\n');
    this.#submit({ kind: 'discard' });
  }

  #cancel(): void {
    this.#supervisor.cancel();
    this.#stuckTimer ??= setTimeout(() => {
      this.#stuck = true;
      this.#supervisor.say('Still stopping. Ctrl-C now quits, and loses an open transaction.');
    }, STUCK_AFTER_MS);
  }
}
