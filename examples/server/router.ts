import type { IncomingMessage, ServerResponse } from 'node:http';
import { HttpError, toHttpError } from './http-error.js';
import { sendJson } from './json.js';

/** `parameters` are what the groups of the route's pattern have matched. */
export type Handler = (
  request: IncomingMessage,
  response: ServerResponse,
  parameters: string[],
) => void | Promise<void>;

/** A pattern for the path, and a handler for each method. */
export type Route = [path: RegExp, handlers: Record<string, Handler>];

function match(routes: Route[], { url = '', method = '' }: IncomingMessage): [Handler, string[]] {
  const [path] = url.split('?');
  for (const [pattern, handlers] of routes) {
    const parameters = pattern.exec(path)?.slice(1);
    if (parameters === undefined) continue;
    if (method in handlers) return [handlers[method], parameters];
    const allow = Object.keys(handlers).join(', ');
    throw new HttpError(405, `The method must be one of: ${allow}.`, { allow });
  }
  throw new HttpError(404, 'There is nothing here.');
}

/** Answers a request, whatever its handler throws. */
export async function dispatch(
  routes: Route[],
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  response.setHeader('cache-control', 'no-store');
  response.setHeader('content-security-policy', "default-src 'self'; img-src data:");
  response.setHeader('x-content-type-options', 'nosniff');
  response.setHeader('x-worker', process.pid);
  try {
    const [handler, parameters] = match(routes, request);
    await handler(request, response, parameters);
  } catch (error) {
    const { status, message, headers } = toHttpError(error);
    if (response.headersSent) return void response.destroy();
    for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
    sendJson(response, status, { error: message });
  }
}
