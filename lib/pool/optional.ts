// The parts of a pool that many programs never use, and that therefore load at their first use.

export const backups = (): typeof import('./backup.js') => require('./backup.js');
export const batches = (): typeof import('./run-many.js') => require('./run-many.js');
export const liveQueries = (): typeof import('./watch/watch.js') => require('./watch/watch.js');
