// The parts of a database that many programs never use, and that therefore load at their first use.

export const aggregates = (): typeof import('../extend/aggregate-definition.js') =>
  require('../extend/aggregate-definition.js');
export const applying = (): typeof import('./data/apply-changeset.js') =>
  require('./data/apply-changeset.js');
export const backups = (): typeof import('./data/backup.js') => require('./data/backup.js');
export const blobs = (): typeof import('./data/blob.js') => require('./data/blob.js');
export const collations = (): typeof import('../extend/collation.js') =>
  require('../extend/collation.js');
export const functions = (): typeof import('../extend/function.js') =>
  require('../extend/function.js');
export const generatorTables = (): typeof import('../extend/generator-table.js') =>
  require('../extend/generator-table.js');
export const images = (): typeof import('./data/image.js') => require('./data/image.js');
export const migrations = (): typeof import('./migrate.js') => require('./migrate.js');
export const modules = (): typeof import('../extend/table-definition.js') =>
  require('../extend/table-definition.js');
export const paths = (): typeof import('../runtime/paths.js') => require('../runtime/paths.js');
export const ranking = (): typeof import('../extend/ranking.js') => require('../extend/ranking.js');
export const scripts = (): typeof import('./script.js') => require('./script.js');
export const sessions = (): typeof import('./data/session.js') => require('./data/session.js');
export const statistics = (): typeof import('./statistics.js') => require('./statistics.js');
export const tokenizers = (): typeof import('../extend/tokenizer.js') =>
  require('../extend/tokenizer.js');
