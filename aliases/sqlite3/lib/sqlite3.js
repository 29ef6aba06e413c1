module.exports = require('forklite/sqlite3');
