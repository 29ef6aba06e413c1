import { LIMITS } from '../../core/tunables.js';
import { option, optional } from './arguments.js';
import { outOfRange } from './errors.js';

/** The names of SQLite's limits, in the order of their `SQLITE_LIMIT_` numbers. */
export const NAMES = [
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

export const categoryOf = (name: keyof Limits): number =>
  LIMITS[name === 'attach' ? 'attached' : name];

export function limitsOption(options: object): [category: number, value: number][] {
  const limits = option(options, 'limits', 'an object');
  return NAMES.flatMap((name) => {
    const value = optional(limits?.[name], `options.limits.${name}`, 'an integer');
    if (value === undefined) return [];
    if (value < 0) throw outOfRange(`The "options.limits.${name}" argument must be non-negative.`);
    return [[categoryOf(name), value]];
  });
}
