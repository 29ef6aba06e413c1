// Runs the application in examples/server, and talks to it.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished, vi } from 'vitest';
import { SLOWNESS } from './platform';
import { root } from './programs';
import { scratchFile } from './scratch';

export const BOARD = `${root}/.build/programs/examples/server`;
export const JSON_TYPE = { 'content-type': 'application/json' };

export const eventually = (check) =>
  vi.waitFor(check, { timeout: 20_000 * SLOWNESS, interval: 10 });

/** Starts it on a free port. When the test ends it is killed, and its workers end with it. */
export function launchBoard({ file = scratchFile(), workers = 2, port = 0, ...rest } = {}) {
  const options = Object.entries({ file, workers, port, ...rest }).map(
    ([name, value]) => `--${name}=${value}`,
  );
  const primary = fork(`${BOARD}/main.js`, options, { silent: true, execArgv: [] });
  // The workers share its pipes, so this waits for them too.
  const ended = once(primary, 'close');
  onTestFinished(async () => {
    primary.kill('SIGKILL');
    await ended;
  });
  const board = {
    file,
    primary,
    ended,
    origin: '',
    log: '',
    errors: '',
    /** The process ids of all that have become ready. */
    workers: () =>
      Array.from(board.log.matchAll(/Worker (\d+) is ready/g), ([, pid]) => Number(pid)),
  };
  primary.stdout.on('data', (chunk) => {
    board.log += chunk;
  });
  primary.stderr.on('data', (chunk) => {
    board.errors += chunk;
  });
  return board;
}

export async function startBoard(options = {}) {
  const board = launchBoard(options);
  board.origin = await eventually(() => {
    const [, origin] = /Listening on (\S+)\n/.exec(board.log) ?? [];
    if (origin === undefined) throw new Error(`It has not started: ${board.log}${board.errors}`);
    return origin;
  });
  return board;
}

/** Starts a request, on a connection of its own unless it is given an agent. */
export const begin = (board, method, path, options = {}) =>
  request(board.origin + path, { method, agent: false, ...options });

export async function answerTo(outgoing) {
  const [response] = await once(
    outgoing.on('error', () => {}),
    'response',
  );
  const content = await text(response);
  const isJson = content !== '' && response.headers['content-type'] === 'application/json';
  return {
    status: response.statusCode,
    headers: response.headers,
    body: isJson ? JSON.parse(content) : content,
  };
}

export const send = (board, method, path, body = undefined, options = {}) =>
  answerTo(begin(board, method, path, { headers: JSON_TYPE, ...options }).end(body));

export const post = (board, id, message = { author: 'a', text: `${id}` }, options = {}) =>
  send(board, 'PUT', `/messages/${id}`, JSON.stringify(message), options);

/** Opens the event stream, and waits for its first rows. */
export async function subscribe(board) {
  const [response] = await once(begin(board, 'GET', '/events').end(), 'response');
  const stream = { response, text: '' };
  response
    .on('error', () => {})
    .on('data', (chunk) => {
      stream.text += chunk;
    });
  await eventually(() => {
    if (!stream.text.includes('data: [')) throw new Error('No rows have come');
  });
  return stream;
}
