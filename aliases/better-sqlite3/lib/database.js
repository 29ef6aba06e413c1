module.exports = require('forklite');
