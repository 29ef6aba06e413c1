// What `forklite` exports besides `Database` and `open`.
export { concatChangesets, invertChangeset, iterateChangeset } from './core/changeset.js';
export { complete } from './core/complete.js';
export { converters } from './core/converters.js';
export { setForkWarnings } from './core/fork.js';
export { interrupt } from './core/interrupt.js';
export { sql } from './core/sql.js';
export { SqliteError } from './errors.js';
export { quoteIdentifier } from './identifier.js';
export { quoteLiteral } from './literal.js';
export { matchQuery } from './match-query.js';
export { carray } from './native/carray.js';
export { sqliteInfo } from './native/library.js';
export { constants } from './result-codes.js';
