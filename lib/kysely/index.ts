// `forklite/kysely`.
export type { ForkliteDialectConfig } from './dialect.js';
export { ForkliteDialect } from './dialect.js';
