// What `forklite` exports besides `Database` and `open`.

export { carray } from './bridge/carray.js';
export { sqliteInfo } from './bridge/library.js';
export { complete } from './core/complete.js';
export { converters } from './core/converters.js';
export { concatChangesets, invertChangeset, iterateChangeset } from './core/data/changeset.js';
export { setForkWarnings } from './core/fork.js';
export { interrupt } from './core/interrupt.js';
export { SqliteError } from './errors.js';
export { constants } from './result-codes.js';
export { quoteIdentifier } from './sql/identifier.js';
export { quoteLiteral } from './sql/literal.js';
export { matchQuery } from './sql/match-query.js';
export { sql } from './sql/tag.js';
