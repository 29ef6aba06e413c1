import { isUtf8 } from 'node:buffer';
import { Database } from '../../api.js';
import type Forklite from '../../index.js';
import { literalOf } from '../format/literal.js';
import { sqlName } from '../format/sql-name.js';
import type { Row } from '../format/style.js';
import { blobText } from '../format/text.js';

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

/**
 * Reading text as a string would replace its malformed bytes. So the two kinds trade places: text
 * comes as a buffer, and a blob as a string of hex digits.
 */
function exactly(column: string): string {
  const name = Database.quoteIdentifier(column);
  return `case typeof(${name}) when 'text' then cast(${name} as blob)
    when 'blob' then lower(hex(${name})) else ${name} end`;
}

/** The text, if it would come through a UTF-8 script unchanged. */
function decode(bytes: Buffer, encoding: unknown): string | undefined {
  if (encoding === 'UTF-8') return isUtf8(bytes) ? bytes.toString() : undefined;
  if (bytes.length % 2 === 1) return undefined;
  const text = (encoding === 'UTF-16le' ? bytes : Buffer.from(bytes).swap16()).toString('utf16le');
  // SQLite's conversion to UTF-16 replaces the two noncharacters.
  return text.isWellFormed() && !/[\ufffe\uffff]/.test(text) ? text : undefined;
}

function restored(value: Forklite.SqlValue, encoding: unknown): string {
  if (typeof value === 'string') return `X'${value}'`;
  if (!Buffer.isBuffer(value)) return literalOf(value);
  const text = decode(value, encoding);
  return text === undefined ? `CAST(${blobText(value)} AS TEXT)` : literalOf(text);
}

/** An INSERT for each row of a table in `main`. */
export function* insertsFor(db: Database, table: string): Generator<string, void> {
  const encoding = db.pragma('encoding', { simple: true });
  const columns = db.all("select * from pragma_table_xinfo(?, 'main')", table) as Column[];
  const stored = columns.filter(({ hidden }) => hidden === 0).map(({ name }) => name);
  const rowid = hiddenRowid(db, table, columns);
  const target = sqlName(table);
  const query = `select ${[...stored.map(exactly), ...(rowid ? [rowid] : [])].join(', ')}
    from main.${target} not indexed ${rowid ? `order by ${rowid}` : ''}`;
  const withRowid = rowid && `${target}(${[...stored.map(sqlName), rowid].join(',')})`;

  let nextRowid = 1n;
  for (const row of db.prepare<[], Row>(query).raw().safeIntegers().iterate()) {
    const values = row.map((value) => restored(value, encoding));
    let into = target;
    if (withRowid) {
      // The rowid is spelled out only where SQLite would pick another.
      const id = row.at(-1) as bigint;
      if (id === nextRowid) values.pop();
      else into = withRowid;
      nextRowid = id + 1n;
    }
    yield `INSERT INTO ${into} VALUES(${values.join(',')});`;
  }
}
