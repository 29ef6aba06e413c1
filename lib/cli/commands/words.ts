const WORD = /'([^']*)'|"((?:[^"\\]|\\.)*)"|(\S+)/gs;
const ESCAPES: Record<string, string> = { t: '\t', n: '\n', r: '\r', '"': '"', '\\': '\\' };

/** Any other backslash stays, for the sake of Windows paths and LIKE patterns. */
export const withEscapesResolved = (text: string): string =>
  text.replace(/\\([0-7]{1,3}|[tnr"\\])/g, (_, code: string) =>
    Object.hasOwn(ESCAPES, code) ? ESCAPES[code] : String.fromCharCode(Number.parseInt(code, 8)),
  );

/** Splits a dot command. Quotes of either kind hold a word together, and double ones take escapes. */
export function wordsOf(line: string): string[] {
  return Array.from(line.matchAll(WORD), ([, single, double, bare]) => {
    if (/^['"]/.test(bare ?? '')) throw new Error(`the quote in ${bare} is not closed`);
    return single ?? bare ?? withEscapesResolved(double);
  });
}
