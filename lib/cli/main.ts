#!/usr/bin/env node
// A query blocks its thread, so the session runs on a second one (session/), while this one stays
// free for the keyboard and for signals (terminal/).
import { isatty } from 'node:tty';
import { Database } from '../api.js';
import { messageOf } from './failures.js';
import { printable } from './format/printable.js';
import { parseOptions, USAGE } from './options.js';
import { Descriptor } from './session/descriptor.js';
import { converse } from './terminal/prompt.js';
import { dieOfInterrupt, Supervisor } from './terminal/supervisor.js';

/** How long a script gets to wind up after SIGINT. It may be blocked on its input. */
const GRACE_MS = 1000;

function versions(): string {
  const { version } = require('../../package.json') as { version: string };
  return `forklite ${version}, SQLite ${Database.sqliteInfo().version}`;
}

async function main(args: string[]): Promise<number> {
  const options = parseOptions(args);
  if (options.show !== undefined) {
    new Descriptor(1).write(`${options.show === 'help' ? USAGE : versions()}\n`);
    return 0;
  }

  const interactive = options.commands.length === 0 && !options.batch && isatty(0);
  const supervisor = new Supervisor(options, interactive);
  if (interactive) return converse(supervisor, `${versions()}. Enter .help for the commands.`);

  process.on('SIGINT', () => {
    supervisor.cancel();
    void supervisor.ended.finally(dieOfInterrupt);
    setTimeout(dieOfInterrupt, GRACE_MS);
  });
  return supervisor.ended;
}

main(process.argv.slice(2)).then(
  (status) => {
    process.exitCode = status;
  },
  (error) => {
    process.stderr.write(`Error: ${printable(messageOf(error))}\n`);
    process.exitCode = 1;
  },
);
