import { expectString } from '../arguments.js';
import { invalidArgument } from '../errors.js';
import { SqlFragment } from './tag.js';

/** SQL as a string, or as made by the `sql` tag. */
export type Query = string | SqlFragment;

export function sourceOf(query: Query, position: 'first' | 'second' = 'first'): string {
  if (typeof query === 'string') return query;
  if (SqlFragment.is(query)) return query.text;
  if (Array.isArray((query as TemplateStringsArray | undefined)?.raw)) {
    throw invalidArgument('This method is not a template tag. Pass it sql`...` instead');
  }
  expectString(query, position);
  return query;
}

export function argumentsOf(query: Query, parameters: unknown[]): unknown[] {
  if (typeof query === 'string') return parameters;
  if (parameters.length === 0) return [query.values];
  throw invalidArgument('A query made with the sql tag takes no further parameters');
}

/** For the methods that bind nothing, where a placeholder would silently be NULL. */
export function plainSourceOf(query: Query, stray?: unknown): string {
  const source = sourceOf(query);
  const hasStray = stray !== undefined && typeof stray !== 'function' && source.includes('?');
  if (!hasStray && (typeof query === 'string' || query.values.length === 0)) return source;
  throw invalidArgument(
    'This method takes no parameters. Use run() or runScript(), or sql.literal()',
  );
}
