// The ES module entry point. It re-exports the CommonJS code, so both share one copy of the state.
export { Database, open, SqliteError, setForkWarnings, sql } from './api.js';
export { default } from './index.js';
export type * from './types.js';
