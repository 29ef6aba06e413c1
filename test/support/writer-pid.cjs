// Windows has no ps. So each writer process has a file there, which the system deletes when it ends.
const { constants, openSync } = require('node:fs');

const O_TEMPORARY = 0x40;
const [, program = '', file] = process.argv;
if (/process.main\.js$/.test(program)) {
  openSync(`${file}-pid-${process.pid}`, constants.O_CREAT | constants.O_WRONLY | O_TEMPORARY);
}
