// `forklite/drizzle`.
export type { ForkliteDatabase } from './database.js';
export { drizzle } from './database.js';
export { migrate } from './migrator.js';
