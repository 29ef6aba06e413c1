// There are no types beside this file, so that TypeScript goes on to @types/better-sqlite3.
module.exports = require('forklite');
// Node finds the names for `import { … }` by reading this assignment.
module.exports.SqliteError = require('./sqlite-error.js');
