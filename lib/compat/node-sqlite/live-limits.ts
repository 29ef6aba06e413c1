// `database.limits`, whose properties read and set those of the connection.
import { isInt32 } from './arguments.js';
import { invalidType, outOfRange } from './errors.js';
import type { Handle } from './handle.js';
import { categoryOf, type Limits, NAMES } from './limits.js';

const MAX_LIMIT = 0x7fffffff;

function expectLimit(value: unknown): number {
  if (value === Infinity) return MAX_LIMIT;
  if (!isInt32(value)) throw invalidType('Limit value must be a non-negative integer or Infinity.');
  if (value < 0) throw outOfRange('Limit value must be non-negative.');
  return value;
}

export function liveLimits(
  current: () => Handle,
  onChange: (limit: [category: number, value: number]) => void,
): Limits {
  const limits = {} as Limits;
  for (const name of NAMES) {
    Object.defineProperty(limits, name, {
      enumerable: true,
      get: () =>
        current()
          .call('limit', [categoryOf(name), -1])
          .int32(),
      set(value) {
        const handle = current();
        const limit: [number, number] = [categoryOf(name), expectLimit(value)];
        handle.change('limit', limit);
        onChange(limit);
      },
    });
  }
  return limits;
}
