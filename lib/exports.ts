// What `forklite` exports besides `Database` and `open`. In CommonJS these are properties of the
// constructor, for which an editor shows only the comments that are here.

export {
  /** Copies a list into one parameter, which SQL reads as the table `carray(?)`. */
  carray,
} from './bridge/carray.js';
export {
  /** Describes the SQLite that forklite was built with. */
  sqliteInfo,
} from './bridge/library.js';
export {
  /** Tells whether a text ends with a whole SQL statement. */
  complete,
} from './core/complete.js';
export {
  /** Ready-made entries for the `converters` option: JSON, dates and booleans. */
  converters,
} from './core/converters.js';
export {
  /** Returns one changeset that has the effect of applying the given ones in order. */
  concatChangesets,
  /** Returns a changeset that undoes the given one. */
  invertChangeset,
  /** Yields the changes in a changeset or a patchset, one for each row. */
  iterateChangeset,
} from './core/data/changeset.js';
export {
  /** Turns off, or on again, the warning that a forked child has inherited writable connections. */
  setForkWarnings,
} from './core/fork.js';
export {
  /** Stops whatever the handle's connection is running. Any thread may call this. */
  interrupt,
} from './core/interrupt.js';
export {
  /** The class of errors from SQLite. Tell them apart by their `code`. */
  SqliteError,
} from './errors.js';
export {
  /** SQLite's primary and extended result codes, by name. */
  constants,
} from './result-codes.js';
export {
  /** Quotes the name of a table or column, so that SQL reads it as a name whatever it holds. */
  quoteIdentifier,
} from './sql/identifier.js';
export {
  /** Writes a value as SQL, for the places that take no parameter, such as a `DEFAULT`. */
  quoteLiteral,
} from './sql/literal.js';
export {
  /** Turns any text into an FTS5 query for the rows that have all of its words. */
  matchQuery,
} from './sql/match-query.js';
export {
  /** A template tag for SQL, in which each `${value}` becomes a parameter. */
  sql,
} from './sql/tag.js';
