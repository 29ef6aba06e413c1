// Turns filters and orderings into SQL. Values go as parameters, and paths as quoted literals.
import { isDeepStrictEqual } from 'node:util';
import { isPlainObject } from '../bridge/parameters.js';
import { invalidArgument } from '../errors.js';
import { toJson } from './json.js';
import { Condition, Descending, meta, type Test } from './operators.js';
import { jsonPath, keysOf, kindAt, kindOf, valueAt } from './path.js';
import { isoTextOf } from './timestamps.js';

/**
 * Chooses documents. Each key is a path or a key of `meta`, with the value that the field has to
 * equal or a condition that it has to meet.
 */
export type Filter = { readonly [field: string | symbol]: unknown };

/** A path, a key of `meta`, or either given to `descending`. */
export type Ordering = string | symbol | Descending;

/** What to sort documents by: one ordering, or several of which the first counts most. */
export type Orderings = Ordering | readonly Ordering[];

/** A filter needs this function for arrays and objects, whose keys have no order. */
export const SAME_JSON = 'forklite_same_json';
const sameJson = (a: unknown, b: unknown): boolean =>
  isDeepStrictEqual(JSON.parse(`${a}`), JSON.parse(`${b}`));

/** The arguments of `function()` that define it, on a database or a pool. */
export const SAME_JSON_DEFINITION = [
  SAME_JSON,
  { deterministic: true, directOnly: true },
  sameJson,
] as const;

/** The SQL for a field's value, for its kind, and for the items if it is an array. */
interface Field {
  readonly name: string;
  readonly value: string;
  readonly kind: string;
  readonly items: string;
}

const ID = 'document.id';
const timestamp = (column: string) => ({
  value: isoTextOf(column),
  kind: "'text'",
});
const META_FIELDS = new Map([
  [meta.id, { value: ID, kind: "'real'" }],
  [meta.createdAt, timestamp('created_at')],
  [meta.updatedAt, timestamp('updated_at')],
]);

function fieldOf(key: unknown): Field {
  const own = META_FIELDS.get(key as symbol);
  if (own !== undefined)
    return { ...own, name: `${(key as symbol).description}`, items: "json_each('[]')" };
  const keys = keysOf(key);
  return {
    name: key as string,
    value: valueAt(keys),
    kind: kindAt(keys),
    items: `json_each(data, ${jsonPath(keys)})`,
  };
}

const KINDS: Record<string, string> = {
  '"': 'text',
  '[': 'array',
  '{': 'object',
  t: 'true',
  f: 'false',
  n: 'null',
};
const kindOfJson = (json: string) => KINDS[json[0]] ?? 'real';

/** As a balanced tree, since SQLite limits the depth of an expression. */
function joined(terms: readonly string[], operator: 'AND' | 'OR'): string {
  if (terms.length <= 1) return terms[0] ?? (operator === 'AND' ? '1' : '0');
  const half = terms.length >> 1;
  return `(${joined(terms.slice(0, half), operator)} ${operator} ${joined(terms.slice(half), operator)})`;
}

/** Operands go through SQLite's JSON parser as the stored values do, so equal ones come out equal. */
const OPERAND = "json_extract(?, '$')";

class Where {
  readonly parameters: string[] = [];
  /** Whether an index on the data would find the documents out of the order of their ids. */
  spansValues = false;
  /** Whether any field is tested, which `{}` and `allOf()` do not do. */
  hasTests = false;
  #aliases = 0;

  matches(field: Field, expected: unknown): string {
    const test = Condition.testOf(expected);
    this.hasTests ||= test?.is !== 'all';
    return test === undefined ? this.#oneOf(field, [expected]) : this.#passes(field, test);
  }

  #passes(field: Field, test: Test): string {
    switch (test.is) {
      case 'all':
        return joined(
          test.of.map((each) => this.matches(field, each)),
          'AND',
        );
      case 'not':
        return `(${this.matches(field, test.operand)}) IS NOT 1`;
      case 'present':
        return `${field.kind} IS NOT NULL`;
      case 'oneOf':
        return this.#oneOf(field, test.values);
      case 'contains':
        return this.#contains(field, test.operand);
    }
    const bound = this.#encode(field, test.bound);
    const kind = kindOfJson(bound);
    if (kind !== 'real' && kind !== 'text') {
      throw invalidArgument(
        `"${field.name}" can be compared only with a number, a string or a date`,
      );
    }
    this.parameters.push(bound);
    this.spansValues ||= field.value !== ID;
    return `(${field.value} ${test.is} ${OPERAND} AND ${field.kind} = '${kind}')`;
  }

  #oneOf(field: Field, values: readonly unknown[]): string {
    this.spansValues ||= values.length > 1 && field.value !== ID;
    const byKind = new Map<string, string[]>();
    for (const value of values) {
      const json = this.#encode(field, value);
      const kind = kindOfJson(json);
      if (!byKind.has(kind)) byKind.set(kind, []);
      byKind.get(kind)?.push(json);
    }
    const terms = Array.from(
      byKind,
      ([kind, texts]) => `(${field.kind} = '${kind}' AND ${this.#among(field, kind, texts)})`,
    );
    return joined(terms, 'OR');
  }

  #among({ value, kind: actualKind }: Field, kind: string, texts: readonly string[]): string {
    if (kind === 'null') return `${value} IS NULL`;
    if (kind === 'true' || kind === 'false') return `${value} = ${Number(kind === 'true')}`;
    const isScalar = kind === 'text' || kind === 'real';
    this.parameters.push(isScalar && texts.length === 1 ? texts[0] : `[${texts.join()}]`);
    if (isScalar)
      return texts.length === 1
        ? `${value} = ${OPERAND}`
        : `${value} IN (SELECT value FROM json_each(?))`;
    const same = `${SAME_JSON}(${value}, wanted.value)`;
    return `CASE WHEN ${actualKind} = '${kind}' THEN EXISTS (SELECT 1 FROM json_each(?) AS wanted WHERE ${same}) END`;
  }

  #contains({ name, kind, items }: Field, operand: unknown): string {
    const alias = `item${this.#aliases++}`;
    const item = {
      name,
      value: `${alias}.value`,
      kind: kindOf(`${alias}.type`),
      items: `json_each(iif(${alias}.type = 'array', ${alias}.value, '[]'))`,
    };
    return `(${kind} = 'array' AND EXISTS (SELECT 1 FROM ${items} AS ${alias} WHERE ${this.matches(item, operand)}))`;
  }

  #encode({ name }: Field, value: unknown): string {
    // Leaving the field out instead would match every document.
    if (value === undefined) {
      throw invalidArgument(
        `The filter has undefined for "${name}". To find a missing field, use not(exists())`,
      );
    }
    return toJson(value, `The filter's value for "${name}"`);
  }
}

/** The table has to be called `document`. */
export function whereClause(filter: Filter): {
  sql: string;
  parameters: string[];
  spansValues: boolean;
  hasTests: boolean;
} {
  if (typeof filter !== 'object' || filter === null || !isPlainObject(filter)) {
    throw invalidArgument('Expected the filter to be a plain object');
  }
  const where = new Where();
  const terms = Reflect.ownKeys(filter).map((key) =>
    where.matches(fieldOf(key), (filter as Filter)[key]),
  );
  return {
    sql: joined(terms, 'AND'),
    parameters: where.parameters,
    spansValues: where.spansValues,
    hasTests: where.hasTests,
  };
}

/** The id settles ties, in the direction of the last term, since an index can give that order. */
export function sortTerms(orderBy: Orderings): string[] {
  const orderings = [orderBy].flat();
  const byId = orderings.at(-1) instanceof Descending ? new Descending(meta.id) : meta.id;
  return [...orderings, byId].flatMap((each) => {
    const key = each instanceof Descending ? each.field : each;
    const { value, kind } = fieldOf(key);
    // With the kind, the order is that of an index.
    const terms = typeof key === 'string' ? [value, kind] : [value];
    return each instanceof Descending ? terms.map((term) => `${term} DESC`) : terms;
  });
}
