import type { Buffer } from 'node:buffer';
import type { Port } from '../bridge/port.js';
import { invalidArgument } from '../errors.js';
import { foldIdentifier } from '../sql/identifier.js';
import {
  answerWith,
  type Declaration,
  declare,
  expectFunctionName,
  type ReadingDefaults,
} from './declaration.js';
import { Registry } from './registry.js';

/** How one row of an FTS5 table matches a query. */
export interface RankedMatch {
  /** The rowid of the row that matches. */
  readonly rowid: number | bigint;
  /** The number of rows in the table. */
  readonly totalRows: number;
  /** For each column: its tokens in this row, and in all rows. */
  readonly columns: readonly {
    /** The number of tokens that the column has in this row. */
    readonly tokens: number;
    /** The number of tokens that the column has in all rows together. */
    readonly totalTokens: number;
  }[];
  /** For each phrase of the query: its tokens, and the rows of the table that have it. */
  readonly phrases: readonly {
    /** The number of tokens in the phrase. */
    readonly tokens: number;
    /** The number of rows that have the phrase. */
    readonly rows: number;
  }[];
  /** Each place where a phrase is in this row. `position` counts tokens. */
  readonly hits: readonly {
    /** The index of the phrase in `phrases`. */
    readonly phrase: number;
    /** The index of the column in `columns`. */
    readonly column: number;
    /** The number of tokens in the column that come before the phrase. */
    readonly position: number;
  }[];
}

/**
 * Scores a row of an FTS5 table. It gets the match, and the SQL arguments that follow the table.
 * For `ORDER BY rank`, a lower result is better.
 */
export type RankingFunction = {
  /** Scores one match. Declared as a method, so that it may take narrower types. */
  call(match: RankedMatch, ...args: unknown[]): unknown;
}['call'];

export interface RankingDefinition extends Declaration {
  readonly rank: RankingFunction;
}

export function defineRankingFunction(
  defaults: ReadingDefaults,
  name: unknown,
  rank: unknown,
): RankingDefinition {
  expectFunctionName(name);
  if (typeof rank !== 'function')
    throw invalidArgument('Expected second argument to be a function');
  return {
    ...declare(name, {}, defaults, () => -1),
    key: `ranking ${foldIdentifier(name)}`,
    rank: rank as RankingFunction,
  };
}

/** As native/engine/extend/full_text.h describes. */
function matchFrom(
  rowid: RankedMatch['rowid'],
  { buffer, byteOffset, length }: Buffer,
): RankedMatch {
  const figures = new Float64Array(buffer, byteOffset, length / 8);
  let at = 0;
  const next = () => figures[at++];
  const list = <T>(count: number, read: () => T) => Array.from({ length: count }, read);
  const [totalRows, columnCount, phraseCount] = list(3, next);
  return {
    rowid,
    totalRows,
    columns: list(columnCount, () => ({ totalTokens: next(), tokens: next() })),
    phrases: list(phraseCount, () => ({ tokens: next(), rows: next() })),
    hits: list((figures.length - at) / 3, () => ({
      phrase: next(),
      column: next(),
      position: next(),
    })),
  };
}

/** A connection's ranking functions. */
export class RankingFunctions {
  readonly #native: Port;
  readonly #registry = new Registry<RankingDefinition>();

  constructor(native: Port) {
    this.#native = native;
  }

  add(definition: RankingDefinition): void {
    this.#registry.add(definition, (id) =>
      this.#native.call('createRankingFunction', [id, definition.name]),
    );
  }

  invoke(id: number): void {
    const { reader } = this.#native;
    const definition = this.#registry.get(id);
    const { rank } = definition;
    reader.reading = definition.reading;
    const match = matchFrom(reader.value() as RankedMatch['rowid'], reader.value() as Buffer);
    answerWith(this.#native, definition, rank(match, ...reader.remaining()));
  }
}
