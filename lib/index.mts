// The ES module entry point. It re-exports the CommonJS code, so both share one copy of the state.
export { Database, open } from './api.js';
export {
  carray,
  complete,
  concatChangesets,
  constants,
  converters,
  interrupt,
  invertChangeset,
  iterateChangeset,
  matchQuery,
  quoteIdentifier,
  quoteLiteral,
  SqliteError,
  setForkWarnings,
  sql,
  sqliteInfo,
} from './exports.js';
export { default } from './index.js';
export type * from './types.js';
