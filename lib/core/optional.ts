// The parts of a database that many programs never use, and that therefore load at their first use.

export const applying = (): typeof import('./apply-changeset.js') =>
  require('./apply-changeset.js');
export const backups = (): typeof import('./backup.js') => require('./backup.js');
export const blobs = (): typeof import('./blob.js') => require('./blob.js');
export const generatorTables = (): typeof import('../extend/generator-table.js') =>
  require('../extend/generator-table.js');
export const modules = (): typeof import('../extend/table-definition.js') =>
  require('../extend/table-definition.js');
export const ranking = (): typeof import('../extend/ranking.js') => require('../extend/ranking.js');
export const scripts = (): typeof import('./script.js') => require('./script.js');
export const sessions = (): typeof import('./session.js') => require('./session.js');
export const statistics = (): typeof import('./statistics.js') => require('./statistics.js');
export const tokenizers = (): typeof import('../extend/tokenizer.js') =>
  require('../extend/tokenizer.js');
