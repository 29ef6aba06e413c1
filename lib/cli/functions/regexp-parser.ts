// Reads the regular expressions that the sqlite3 shell knows. None of them needs backtracking.

/** The first and the last code point. */
export type Range = readonly [number, number];

export type Assertion = 'start' | 'end' | 'boundary';

export type Expression =
  | { kind: 'set'; ranges: readonly Range[] }
  | { kind: 'assertion'; assertion: Assertion }
  | { kind: 'sequence' | 'choice'; parts: Expression[] }
  | { kind: 'repeat'; body: Expression; min: number; max: number };

const LAST_CODE_POINT = 0x10ffff;
const MAX_DEPTH = 200;

const codeOf = (character: string) => character.codePointAt(0) as number;
const rangesOf = (...pairs: string[]): Range[] =>
  pairs.map((pair) => [codeOf(pair[0]), codeOf(pair[1])]);

export const WORD = rangesOf('09', 'AZ', '__', 'az');
const CLASSES: Record<string, Range[]> = { d: rangesOf('09'), s: rangesOf('\t\r', '  '), w: WORD };
const CONTROLS: Record<string, string> = { a: '\x07', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

function complementOf(ranges: readonly Range[]): Range[] {
  const gaps: Range[] = [];
  let next = 0;
  for (const [first, last] of ranges.toSorted(([a], [b]) => a - b)) {
    if (first > next) gaps.push([next, first - 1]);
    next = Math.max(next, last + 1);
  }
  return [...gaps, [next, LAST_CODE_POINT]];
}

const asRanges = (item: number | Range[]): Range[] =>
  typeof item === 'number' ? [[item, item]] : item;

/** @throws An error that says what is wrong with the pattern. */
export function parseRegexp(pattern: string): Expression {
  let at = 0;

  /** Passes over what a sticky expression matches, if it does. */
  function take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = at;
    const match = token.exec(pattern);
    if (match) at = token.lastIndex;
    return match;
  }

  function choice(depth: number): Expression {
    if (depth > MAX_DEPTH) throw new Error('its groups are nested too deeply');
    const parts: Expression[] = [];
    do {
      const sequence: Expression[] = [];
      while (!take(/(?=[|)]|$)/y)) sequence.push(repeated(atom(depth)));
      parts.push({ kind: 'sequence', parts: sequence });
    } while (take(/\|/y));
    return parts.length === 1 ? parts[0] : { kind: 'choice', parts };
  }

  function repeated(body: Expression): Expression {
    // A `?` after it asks for the shortest match, which cannot change whether there is one.
    const [, sign, from, comma, to] = take(/(?:([*+?])|\{(?=,?\d)(\d*)(,?)(\d*)\})\??/y) ?? [];
    if (sign === undefined && from === undefined) return body;
    const min = sign ? Number(sign === '+') : Number(from);
    const isOpen = sign ? sign !== '?' : comma !== '' && to === '';
    const max = isOpen ? Number.POSITIVE_INFINITY : sign ? 1 : Number(to || from);
    if (max < min) throw new Error(`{${from},${to}} counts backwards`);
    return { kind: 'repeat', body, min, max };
  }

  function atom(depth: number): Expression {
    if (take(/\^/y)) return { kind: 'assertion', assertion: 'start' };
    if (take(/\$/y)) return { kind: 'assertion', assertion: 'end' };
    if (take(/\\b/y)) return { kind: 'assertion', assertion: 'boundary' };
    if (take(/\./y)) return { kind: 'set', ranges: [[0, LAST_CODE_POINT]] };
    if (take(/\[/y)) return { kind: 'set', ranges: bracketed() };
    if (take(/\(\?(?!:)/y)) throw new Error('flags, names and look-around are not supported');
    if (take(/\((?:\?:)?/y)) {
      const group = choice(depth + 1);
      if (!take(/\)/y)) throw new Error('a ( is not closed');
      return group;
    }
    const stray = take(/[*+?{]/y)?.[0];
    if (stray) throw new Error(`a ${stray} repeats nothing. Write \\${stray} for the character`);
    return { kind: 'set', ranges: asRanges(character()) };
  }

  function bracketed(): Range[] {
    const isNegated = take(/\^/y) !== null;
    const ranges: Range[] = [];
    // A ] that comes first stands for itself.
    do {
      if (at === pattern.length) throw new Error('a [ is not closed');
      if (take(/\[:\w+:\]/y)) throw new Error('classes such as [:alpha:] are not supported');
      const first = character();
      if (typeof first === 'number' && take(/-(?=[^\]])/y)) {
        const last = character();
        if (typeof last !== 'number' || last < first) throw new Error('a range in [] is empty');
        ranges.push([first, last]);
      } else ranges.push(...asRanges(first));
    } while (!take(/\]/y));
    return isNegated ? complementOf(ranges) : ranges;
  }

  /** One code point, or a class such as `\d`. */
  function character(): number | Range[] {
    const hex = take(/\\(?:u[\da-fA-F]{4}|x[\da-fA-F]{2})/y)?.[0];
    if (hex) return Number.parseInt(hex.slice(2), 16);
    const [, backslash, letter] = take(/(\\?)(.?)/suy) as RegExpExecArray;
    if (letter === '') throw new Error('it ends in a backslash');
    if (backslash === '' || !/[a-zA-Z\d]/.test(letter)) return codeOf(letter);
    if (letter in CONTROLS) return codeOf(CONTROLS[letter]);
    if (letter in CLASSES) return CLASSES[letter];
    if (letter.toLowerCase() in CLASSES) return complementOf(CLASSES[letter.toLowerCase()]);
    throw new Error(`\\${letter} is not supported`);
  }

  const expression = choice(0);
  if (at < pattern.length) throw new Error('a ) closes nothing');
  return expression;
}
