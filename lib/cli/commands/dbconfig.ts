import type Forklite from '../../index.js';
import { UsageError } from '../failures.js';
import { type Command, parseSwitch } from './command.js';

/** By the names that sqlite3 has for them. */
const SWITCHES: Record<string, Forklite.SwitchName> = {
  defensive: 'defensive',
  dqs_ddl: 'doubleQuotedStringsInDdl',
  dqs_dml: 'doubleQuotedStringsInDml',
  enable_fkey: 'foreignKeys',
  enable_qpsg: 'queryPlannerStability',
  enable_trigger: 'triggers',
  enable_view: 'views',
  legacy_alter_table: 'legacyAlterTable',
  legacy_file_format: 'legacyFileFormat',
  no_ckpt_on_close: 'noCheckpointOnClose',
  trigger_eqp: 'triggerQueryPlans',
  trusted_schema: 'trustedSchema',
  writable_schema: 'writableSchema',
};
const NAME_WIDTH = 19;

export const dbconfig: Command = {
  usage: '[NAME [on|off]]',
  summary: "Show or set the connection's switches",
  arity: [0, 2],
  run({ db, output }, { args: [name, setting] }) {
    if (name !== undefined && !Object.hasOwn(SWITCHES, name)) {
      throw new UsageError(`"${name}" is not a switch. Enter .dbconfig for the list`);
    }
    if (setting !== undefined) db.config(SWITCHES[name], parseSwitch(setting));
    for (const each of name === undefined ? Object.keys(SWITCHES) : [name]) {
      output.write(`${each.padStart(NAME_WIDTH)} ${db.config(SWITCHES[each]) ? 'on' : 'off'}\n`);
    }
  },
};
