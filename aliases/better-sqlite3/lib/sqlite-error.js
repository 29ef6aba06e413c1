module.exports = require('forklite').SqliteError;
