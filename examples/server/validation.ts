import { HttpError } from './http-error.js';
import type { Draft } from './messages.js';

function textField(body: object, name: string, maxLength: number): string {
  const value = (body as Record<string, unknown>)[name];
  // Half a surrogate pair is legal in JSON, but cannot be stored as UTF-8.
  const text = typeof value === 'string' && value.isWellFormed() ? value.trim() : '';
  if (text !== '' && text.length <= maxLength && !text.includes('\0')) return text;
  throw new HttpError(422, `"${name}" must be text of 1 to ${maxLength} characters.`);
}

export function draftFrom(body: unknown): Draft {
  if (typeof body !== 'object' || body === null) {
    throw new HttpError(422, 'The body must be an object.');
  }
  return { author: textField(body, 'author', 40), text: textField(body, 'text', 500) };
}
