// `forklite/rbu`: updates and vacuums that can be stopped, and resumed by any process.
export type { UpdateResult } from './apply.js';
export { applyUpdate, vacuum } from './apply.js';
export type { TableUpdate, UpdateBuilder } from './builder.js';
export { createUpdate } from './builder.js';
export type { RbuOptions, RbuProgress } from './job.js';
