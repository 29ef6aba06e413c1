import { LineScanner } from './line-scanner.js';
import { scriptLines, unreadableScript } from './script-lines.js';

/**
 * The text of a SQL file, which may be UTF-8 with or without a byte-order mark, or UTF-16 with one.
 * SQLite does not take CR alone for a line end, so outside quotes that becomes LF. All else stays.
 *
 * @param name What an error calls the file.
 * @throws A `SqliteError` with the code `FORKLITE_SCRIPT_ENCODING`, if the bytes are not such text.
 */
export function decodeScript(bytes: Uint8Array, name: string): string {
  const label = `"${name}"`;
  const scanner = new LineScanner();
  const lines: string[] = [];
  for (const { text, ending, problem } of scriptLines([bytes], label)) {
    if (problem) throw unreadableScript(label, `line ${lines.length + 1} ${problem}`);
    scanner.scan(`${text}\n`);
    lines.push(text + (ending === '\r' && !scanner.quoting ? '\n' : ending));
  }
  return lines.join('');
}
