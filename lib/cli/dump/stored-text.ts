// Reading text as a string replaces its malformed bytes, which a dump has to keep.
import { isUtf8 } from 'node:buffer';
import { Database } from '../../api.js';
import { literalOf } from '../format/literal.js';
import { blobText } from '../format/text.js';

/** An expression for the bytes of a column's value, if that is text. */
export function textBytesOf(column: string): string {
  const name = Database.quoteIdentifier(column);
  return `case typeof(${name}) when 'text' then cast(${name} as blob) end`;
}

/** The text, if it would come through a UTF-8 script unchanged. */
function decode(bytes: Buffer, encoding: unknown): string | undefined {
  if (encoding === 'UTF-8') return isUtf8(bytes) ? bytes.toString() : undefined;
  if (bytes.length % 2 === 1) return undefined;
  const text = (encoding === 'UTF-16le' ? bytes : Buffer.from(bytes).swap16()).toString('utf16le');
  // SQLite's conversion to UTF-16 replaces the two noncharacters.
  return text.isWellFormed() && !/[\ufffe\uffff]/.test(text) ? text : undefined;
}

/** SQL for text with these very bytes. */
export function storedTextLiteral(bytes: Buffer, encoding: unknown): string {
  const text = decode(bytes, encoding);
  return text === undefined ? `CAST(${blobText(bytes)} AS TEXT)` : literalOf(text);
}
