// What RBU itself would accept, and then get wrong without a word.
import { existsSync } from 'node:fs';
import { invalidArgument, SqliteError } from '../errors.js';
import { foldIdentifier } from '../sql/identifier.js';
import { closingAfter, type Files, openPlain } from './files.js';

const ANY_COLUMNS = `SELECT list.name AS "table", info.name AS "column"
  FROM pragma_table_list AS list, pragma_table_info(list.name) AS info WHERE list.strict AND info.type = 'ANY'`;

/** `createUpdate` writes `rbu_count` even for an update without changes. */
const SIGNS_OF_AN_UPDATE = `SELECT 1 FROM sqlite_schema WHERE name = 'rbu_count'
  OR name LIKE 'data%\\_%' ESCAPE '\\' AND (type = 'view' OR sql LIKE '%rbu_control%')`;

function query<Row>(file: string, sql: string): Row[] {
  return closingAfter(openPlain(file), (db) => db.all<Row>(sql));
}

/** RBU takes any database for an update with nothing to do, and writes its progress into it. */
export function refuseOtherThanUpdate({ update }: Files): void {
  if (update === '' || query(update, SIGNS_OF_AN_UPDATE).length > 0) return;
  throw invalidArgument(
    `${update} is no update: it has no table named data_<table> with the column rbu_control. Give the target first and the update second, after finish() if createUpdate() has made it`,
  );
}

/** RBU copies rows through tables that are not STRICT, where ANY turns text such as '007' into a number. */
export function refuseAnyColumns({ target, update }: Files): void {
  // Then it is past that stage, or in WAL mode.
  if (existsSync(`${target}-wal`)) return;
  const columns = query<{ table: string; column: string }>(target, ANY_COLUMNS);
  if (columns.length === 0) return;
  const names =
    update === '' ? undefined : query<{ name: string }>(update, 'SELECT name FROM sqlite_schema');
  const changed = names?.map(({ name }) => /^data\d*_(.*)/s.exec(foldIdentifier(name))?.[1]);
  const found = columns.find(({ table }) => changed?.includes(foldIdentifier(table)) ?? true);
  if (found === undefined) return;
  throw new SqliteError(
    `RBU would change values in "${found.table}"."${found.column}", a column of type ANY in a STRICT table. Use ordinary SQL for it`,
    'SQLITE_MISMATCH',
  );
}
