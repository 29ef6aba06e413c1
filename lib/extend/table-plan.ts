// Between SQLite's query planner and a table's `bestIndex`. A plan travels inside the compiled
// statement as text, so nothing has to be kept for it here.

import { memo } from '../bridge/memo.js';
import type { Port } from '../bridge/port.js';
import { RowIdentity } from '../bridge/protocol.js';
import type { ValueReader } from '../bridge/value-reader.js';
import type { SqlValue } from '../bridge/values.js';
import { typeError } from '../errors.js';
import { synchronous } from './synchronous.js';
import type { TableDefinition } from './table-definition.js';
import type {
  Constraint,
  Operator,
  SortTerm,
  TablePlan,
  TableQuery,
  TableScanRequest,
} from './virtual-table.js';

/** By SQLITE_INDEX_CONSTRAINT_ number. */
const OPERATORS: Record<number, Operator | undefined> = {
  2: '=',
  4: '>',
  8: '<=',
  16: '<',
  32: '>=',
  64: 'match',
  65: 'like',
  66: 'glob',
  67: 'regexp',
  68: '!=',
  69: 'is not',
  70: 'is not null',
  71: 'is null',
  72: 'is',
};
const LIMIT = 73;
const OFFSET = 74;
const PLAN_KEYS = ['use', 'omit', 'ordered', 'unique', 'estimatedRows', 'estimatedCost', 'hint'];
const FULL_SCAN_ROWS = 1e6;

interface StoredPlan {
  readonly hint?: string;
  readonly use: readonly (readonly [column: string, operator: Operator])[];
  readonly orderBy?: readonly SortTerm[];
}

interface Question {
  readonly query: TableQuery;
  /** SQLite's number for each constraint. */
  readonly numbers: ReadonlyMap<Constraint, number>;
  /** SQLite's constraint numbers for the LIMIT and then any OFFSET. */
  readonly limits: readonly number[];
}

function readQuestion(reader: ValueReader, { names, identity }: TableDefinition): Question {
  const hasOwnRowid = identity !== RowIdentity.Given && names.includes('rowid');
  const nameOf = (index: number) => names[index] ?? (hasOwnRowid ? '_rowid_' : 'rowid');
  const used = [reader.int32(), reader.int32()];
  // The last bit stands for all the columns from there on.
  const isUsed = (bit: number) => (used[bit >> 5] >> (bit & 31)) & 1;
  const columns = names.filter(
    (name, index) =>
      isUsed(Math.min(index, 63)) || (name === 'rowid' && identity === RowIdentity.Given),
  );

  const numbers = new Map<Constraint, number>();
  const limits: number[] = [];
  for (let number = 0, count = reader.int32(); number < count; number++) {
    const column = nameOf(reader.int32());
    const code = reader.int32();
    const usable = reader.flag();
    const collation = reader.text();
    const value = reader.flag() ? reader.value() : undefined;
    const operator = OPERATORS[code];
    if (operator !== undefined) numbers.set({ column, operator, usable, collation, value }, number);
    else if (usable && code === LIMIT) limits.unshift(number);
    else if (usable && code === OFFSET) limits.push(number);
  }
  const orderBy = Array.from({ length: reader.int32() }, () => ({
    column: nameOf(reader.int32()),
    descending: reader.flag(),
  }));
  const query = { constraints: [...numbers.keys()], orderBy, columns, limited: limits.length > 0 };
  return { query, numbers, limits };
}

function problemWith(plan: TablePlan, { numbers }: Question): string | undefined {
  if (typeof plan !== 'object') return 'something that is not a plan';
  const { use = [], omit = false, estimatedRows = 0, estimatedCost = 0, hint = '' } = plan;
  const unknown = Object.keys(plan).find((key) => !PLAN_KEYS.includes(key));
  if (unknown !== undefined)
    return `a plan with "${unknown}", which is none of ${PLAN_KEYS.join(', ')}`;
  if (!Array.isArray(use) || use.some((each) => !numbers.has(each) || !each.usable)) {
    return 'a "use" that is not an array of the usable constraints that it was given';
  }
  if (new Set(use).size < use.length) return 'a "use" that has a constraint twice';
  if (typeof omit !== 'boolean' && !(Array.isArray(omit) && omit.every((c) => use.includes(c)))) {
    return 'an "omit" that is neither a boolean nor an array of constraints from "use"';
  }
  if (
    ![estimatedRows, estimatedCost].every(
      (estimate) => typeof estimate === 'number' && estimate >= 0,
    )
  ) {
    return 'an estimate that is not a number from zero up';
  }
  return typeof hint === 'string' ? undefined : 'a "hint" that is not a string';
}

/** Without `bestIndex` a table gets its arguments, and SQLite does the rest. */
function planForArguments(
  { constraints }: TableQuery,
  { names, hidden }: TableDefinition,
): TablePlan | null {
  const use = names.flatMap((name, index) =>
    constraints.filter(
      ({ column, operator }) => hidden[index] && column === name && operator === '=',
    ),
  );
  return use.every(({ usable }) => usable) ? { use } : null;
}

/** Answers a TablePlan event. */
export function planQuery(native: Port, definition: TableDefinition): void {
  const question = readQuestion(native.reader, definition);
  const { query, numbers, limits } = question;
  const { length: sortTerms } = query.orderBy;
  const source = `bestIndex() of virtual table module "${definition.moduleName}"`;
  const given =
    definition.table.bestIndex === undefined
      ? planForArguments(query, definition)
      : synchronous(definition.table.bestIndex(query), source);
  if (given === null) return void native.answer();
  const plan = typeof given === 'object' ? { ...given } : (given ?? {});
  const problem = problemWith(plan, question);
  if (problem !== undefined) {
    throw typeError('FORKLITE_INVALID_VALUE', `${source} returned ${problem}`);
  }

  const { use = [], omit = false, hint } = plan;
  const ordered = plan.ordered === true;
  const omitted = new Set(omit === true ? use : omit || []);
  const args = use.map((each) => [numbers.get(each) as number, omitted.has(each)] as const);
  // A limit says how many rows to give only if SQLite is going to keep them all, in that order.
  if (omitted.size === numbers.size && (ordered || sortTerms === 0)) {
    for (const number of limits) args.push([number, false]);
  }
  const text = JSON.stringify({
    hint,
    use: use.map(({ column, operator }) => [column, operator] as const),
    orderBy: ordered ? query.orderBy : undefined,
  } satisfies StoredPlan);
  const unique = plan.unique === true;
  const rows = Math.min(
    plan.estimatedRows ?? (unique ? 1 : FULL_SCAN_ROWS / 10 ** use.length),
    2 ** 62,
  );

  const writer = native.answer().text(text);
  writer.real(Math.min(plan.estimatedCost ?? rows, 1e90)).real(Math.max(rows, 1));
  writer.flag(ordered).flag(unique);
  for (const [number, omits] of args) writer.int32(number).flag(omits);
}

const parsePlan = memo((text): StoredPlan => JSON.parse(text));

/** Reads the rest of a CursorFilter event. */
export function readScanRequest(reader: ValueReader): TableScanRequest {
  const { hint, use, orderBy = [] } = parsePlan(reader.text());
  const constraints = use.map(([column, operator]) => ({
    column,
    operator,
    value: reader.value(),
  }));
  const [limit = -1, offset = 0] = reader.remaining().map((value: SqlValue) => Number(value));
  return {
    constraints,
    orderBy: orderBy.map((term) => ({ ...term })),
    limit: limit >= 0 ? limit + Math.max(offset, 0) : undefined,
    hint,
  };
}
