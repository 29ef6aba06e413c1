// Tells a Database from a pool, without loading the pool's code for the former.
import { isDatabase } from '../core/database.js';
import { invalidArgument } from '../errors.js';
import type { isQueryable } from './pool-requests.js';

export function expectHandle(value: unknown): void {
  if (isDatabase(value) || (require('./pool-requests.js').isQueryable as typeof isQueryable)(value))
    return;
  throw invalidArgument('Expected a Database of forklite, a pool, or a transaction on a pool');
}
