import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Pool } from 'forklite/pool';
import { streamRows } from './events.js';
import { HttpError } from './http-error.js';
import { readJson, sendJson } from './json.js';
import { LATEST_MESSAGES, likeMessage, type Message, postMessage } from './messages.js';
import type { Handler, Route } from './router.js';
import { draftFrom } from './validation.js';

function staticFile(name: string, type: string): Record<string, Handler> {
  const content = readFileSync(join(__dirname, 'public', name));
  const send: Handler = (_, response) => {
    response.writeHead(200, { 'content-type': `${type}; charset=utf-8` }).end(content);
  };
  return { GET: send, HEAD: send };
}

export function routesFor(pool: Pool, stopping: AbortSignal): Route[] {
  const list: Handler = async (_, response) => {
    sendJson(response, 200, await pool.all<Message>(LATEST_MESSAGES));
  };

  const watch: Handler = (_, response) => streamRows(pool, LATEST_MESSAGES, response, stopping);

  const post: Handler = async (request, response, [id]) => {
    const draft = draftFrom(await readJson(request));
    const outcome = await postMessage(pool, id, draft);
    if (outcome === 'conflict') throw new HttpError(409, 'Another message has this id.');
    sendJson(response, outcome === 'created' ? 201 : 200, { id, ...draft });
  };

  const like: Handler = async (_, response, [id, visitor]) => {
    const wasFound = await likeMessage(pool, id, visitor);
    if (!wasFound) throw new HttpError(404, 'There is no such message.');
    response.writeHead(204).end();
  };

  // This runs no query, so it answers however busy the database is.
  const health: Handler = (_, response) => {
    sendJson(response, 200, { worker: process.pid, ...pool.stats() });
  };

  return [
    [/^\/$/, staticFile('index.html', 'text/html')],
    [/^\/board\.css$/, staticFile('board.css', 'text/css')],
    [/^\/board\.js$/, staticFile('board.js', 'text/javascript')],
    [/^\/messages$/, { GET: list, HEAD: list }],
    [/^\/messages\/([\w-]{1,64})$/, { PUT: post }],
    [/^\/messages\/([\w-]{1,64})\/likes\/([\w-]{1,64})$/, { PUT: like }],
    [/^\/events$/, { GET: watch }],
    [/^\/health$/, { GET: health, HEAD: health }],
  ];
}
