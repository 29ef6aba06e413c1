import { isError } from '../runtime/realms.js';

let allowed = true;

/**
 * Compiles `source`, an expression in which the keys of `scope` are in scope. Returns undefined
 * under --disallow-code-generation-from-strings, and the caller then keeps to its plain loop.
 * Users' text may appear in `source` only through `literal`.
 */
export function generate<T>(source: string, scope: Record<string, unknown> = {}): T | undefined {
  if (!allowed) return undefined;
  try {
    const factory = new Function(...Object.keys(scope), `'use strict'; return ${source}`);
    return factory(...Object.values(scope));
  } catch (error) {
    if (!isError(error, 'EvalError')) throw error;
    allowed = false;
    return undefined;
  }
}

export function literal(text: string): string {
  return JSON.stringify(text);
}
