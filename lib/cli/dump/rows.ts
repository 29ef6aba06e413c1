import { Database } from '../../api.js';
import { sqlName } from '../format/sql-name.js';
import type { Row } from '../format/style.js';
import { withCrKept } from './definition.js';
import type { SqlBuffer } from './sql-buffer.js';
import { storedTextLiteral, textBytesOf } from './stored-text.js';

const [COMMA] = Buffer.from(',');
const END = Buffer.from(');\n');

interface Column {
  name: string;
  pk: number;
  /** Not 0 for a generated column. */
  hidden: number;
}

/** A name for the rowid, unless the table has none or one of its columns carries it anyway. */
function hiddenRowid(db: Database, table: string, columns: readonly Column[]): string | undefined {
  const key = db.value("select name from pragma_index_list(?, 'main') where origin = 'pk'", table);
  if (key === undefined && columns.some(({ pk }) => pk > 0)) return undefined;
  if (db.value("select wr from pragma_table_list(?) where schema = 'main'", table))
    return undefined;
  // There is no room for one more in a query, or in an INSERT.
  if (columns.length >= db.limit('column')) return undefined;
  const taken = columns.map(({ name }) => name.toLowerCase());
  return ['rowid', '_rowid_', 'oid'].find((name) => !taken.includes(name));
}

/** Writes an INSERT for each row of a table in `main`. `onProgress` is called between rows. */
export function writeRows(
  db: Database,
  table: string,
  out: SqlBuffer,
  onProgress: () => void,
): void {
  const encoding = db.pragma('encoding', { simple: true });
  const columns = db.all("select * from pragma_table_xinfo(?, 'main')", table) as Column[];
  const stored = columns.filter(({ hidden }) => hidden === 0).map(({ name }) => name);
  const rowid = hiddenRowid(db, table, columns);
  const target = sqlName(table);
  const scan = (expressions: string[]) =>
    db
      .prepare<[], Row>(
        `select ${expressions} from main.${target} not indexed ${rowid ? `order by ${rowid}` : ''}`,
      )
      .raw()
      .safeIntegers()
      .iterate();
  const start = Buffer.from(withCrKept(`INSERT INTO ${target} VALUES(`));
  const startWithRowid = Buffer.from(
    withCrKept(`INSERT INTO ${target}(${[...stored.map(sqlName), rowid]}) VALUES(`),
  );

  // A second scan has the bytes of the text. It catches up only where a string may not be exact.
  let textScan: Iterator<Row> | undefined;
  let textRow: Row = [];
  let behind = 0;
  function storedText(column: number): string {
    textScan ??= scan(stored.map(textBytesOf));
    for (; behind > 0; behind--) textRow = textScan.next().value;
    return storedTextLiteral(textRow[column] as Buffer, encoding);
  }

  const isUtf16 = encoding !== 'UTF-8';
  let nextRowid = 1n;
  let reported = out.sent;
  try {
    for (const row of scan([
      ...stored.map((name) => Database.quoteIdentifier(name)),
      ...(rowid ? [rowid] : []),
    ])) {
      behind++;
      let count = stored.length;
      if (rowid) {
        // The rowid is spelled out only where SQLite would pick another.
        const id = row[count] as bigint;
        if (id !== nextRowid) count++;
        nextRowid = id + 1n;
      }
      out.bytes(count > stored.length ? startWithRowid : start);
      for (let i = 0; i < count; i++) {
        const value = row[i];
        if (i > 0) out.byte(COMMA);
        if (typeof value === 'string' && (isUtf16 || value.includes('\ufffd')))
          out.sql(storedText(i));
        else out.literal(value);
      }
      out.bytes(END);
      if (out.sent !== reported) {
        reported = out.sent;
        onProgress();
      }
    }
  } finally {
    textScan?.return?.();
  }
}
