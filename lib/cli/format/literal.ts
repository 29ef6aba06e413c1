// Values as SQL that gives the same bits back, also through an older SQLite and its shell.
import type Forklite from '../../index.js';
import { isSafeDecimal } from './decimal.js';
import { blobText, realText } from './text.js';

/** Below this, older parsers divide twice and lose the last bit. */
const TINY = 1e-280;
const SCALE = 2 ** 256;

/** 17 digits never lie close to halfway between two reals. */
const decimal = (value: number): string =>
  isSafeDecimal(Math.abs(value)) ? realText(value) : value.toExponential(16);

function realLiteral(value: number): string {
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  if (!Number.isFinite(value)) return value > 0 ? '9e999' : '-9e999';
  // Scaling by a power of two is exact.
  return Math.abs(value) < TINY ? `${decimal(value * SCALE)}/${decimal(SCALE)}` : decimal(value);
}

const quoted = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** SQL cannot hold NUL, and a shell drops CR from the end of a line. `<` makes the marks unique. */
const MARKS = [
  ['<', '<LT>'],
  ['\0', '<NUL>'],
  ['\r', '<CR>'],
] as const;

function textLiteral(text: string): string {
  if (!text.includes('\0') && !text.includes('\r')) return quoted(text);
  const marks = MARKS.filter(([character]) => text.includes(character));
  const marked = marks.reduce((all, [character, mark]) => all.replaceAll(character, mark), text);
  return marks.reduceRight(
    (sql, [character, mark]) => `replace(${sql},'${mark}',char(${character.charCodeAt(0)}))`,
    quoted(marked),
  );
}

export function literalOf(value: Forklite.SqlValue): string {
  if (typeof value === 'string') return textLiteral(value);
  if (typeof value === 'bigint') return `${value}`;
  if (typeof value === 'number') return realLiteral(value);
  return value === null ? 'NULL' : blobText(value);
}
