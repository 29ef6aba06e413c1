// Finds where statements end without compiling them, as sqlite3_complete does.

/** Blanks, a quotation or comment that may be unclosed, a parameter, a word, or one character. */
const TOKEN =
  /[ \t\n\f\r\ufeff]+|--[^\n]*|\/\*[\s\S]*?(?:\*\/|$)|'[^']*'?|"[^"]*"?|`[^`]*`?|\[[^\]]*\]?|\?\d*|[:@#]?[\w$\x80-\uffff]+|[\s\S]/g;
const BLANK = /^(?:[ \t\n\f\r\ufeff]|--|\/\*)/;

/** Without blanks and comments. */
export function* tokensOf(sql: string): Generator<string, void> {
  for (const [token] of sql.matchAll(TOKEN)) if (!BLANK.test(token)) yield token;
}

/** The comments that run to the end of a line. */
export function* commentsOf(sql: string): Generator<{ text: string; index: number }, void> {
  for (const { 0: text, index } of sql.matchAll(TOKEN)) {
    if (text.startsWith('--')) yield { text, index };
  }
}

export const isPlaceholder = (token: string): boolean => /^(\?|[:@$#].)/s.test(token);

export const replacePlaceholders = (
  sql: string,
  replace: (placeholder: string) => string,
): string => sql.replace(TOKEN, (token) => (isPlaceholder(token) ? replace(token) : token));

/** A semicolon ends every statement but CREATE TRIGGER, which only `; END;` does. */
const enum Place {
  Between,
  Ordinary,
  AfterExplain,
  AfterCreate,
  InTrigger,
  AfterSemicolon,
  AfterEnd,
}

function after(place: Place, token: string): Place {
  const inTrigger = place === Place.InTrigger || place === Place.AfterSemicolon;
  if (token === ';') return inTrigger ? Place.AfterSemicolon : Place.Between;
  if (place === Place.Ordinary || place === Place.InTrigger) return place;
  const word = token.toLowerCase();
  switch (place) {
    case Place.Between:
      if (word === 'explain') return Place.AfterExplain;
      return word === 'create' ? Place.AfterCreate : Place.Ordinary;
    case Place.AfterExplain:
      if (word === 'query' || word === 'plan') return place;
      return word === 'create' ? Place.AfterCreate : Place.Ordinary;
    case Place.AfterCreate:
      if (word === 'temp' || word === 'temporary') return place;
      return word === 'trigger' ? Place.InTrigger : Place.Ordinary;
    default:
      return place === Place.AfterSemicolon && word === 'end' ? Place.AfterEnd : Place.InTrigger;
  }
}

export interface StatementText {
  readonly sql: string;
  /** How many bare `?` it has. */
  readonly anonymous: number;
  /** Where in the script it ends. */
  readonly end: number;
}

/** Gives each statement, and returns whether the script ends between two. */
export function* splitScript(script: string): Generator<StatementText, boolean> {
  let place = Place.Between;
  let start = 0;
  let anonymous = 0;
  let closed = false;
  for (const { 0: token, index } of script.matchAll(TOKEN)) {
    if (BLANK.test(token)) {
      if (token.startsWith('/*') && !token.slice(2).endsWith('*/')) closed = false;
      continue;
    }
    const previous = place;
    place = after(place, token);
    closed = place === Place.Between;
    if (previous === Place.Between) [start, anonymous] = [index, 0];
    if (token === '?') anonymous++;
    if (closed && previous !== Place.Between) {
      yield { sql: script.slice(start, index + 1), anonymous, end: index + 1 };
    }
  }
  if (place !== Place.Between) yield { sql: script.slice(start), anonymous, end: script.length };
  return closed;
}
