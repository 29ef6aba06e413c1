import { LIMITS } from '../../core/tunables.js';
import { isInt32, option, optional } from './arguments.js';
import { invalidType, outOfRange } from './errors.js';
import type { Handle } from './handle.js';

const NAMES = [
  'length',
  'sqlLength',
  'column',
  'exprDepth',
  'compoundSelect',
  'vdbeOp',
  'functionArg',
  'attach',
  'likePatternLength',
  'variableNumber',
  'triggerDepth',
] as const;

/** SQLite's limits for one connection. Setting one to `Infinity` restores its maximum. */
export type Limits = Record<(typeof NAMES)[number], number>;

const MAX_LIMIT = 0x7fffffff;

const categoryOf = (name: keyof Limits) => LIMITS[name === 'attach' ? 'attached' : name];

export function limitsOption(options: object): [category: number, value: number][] {
  const limits = option(options, 'limits', 'an object');
  return NAMES.flatMap((name) => {
    const value = optional(limits?.[name], `options.limits.${name}`, 'an integer');
    if (value === undefined) return [];
    if (value < 0) throw outOfRange(`The "options.limits.${name}" argument must be non-negative.`);
    return [[categoryOf(name), value]];
  });
}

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
