const ASCII = /^[ -~]*$/;
const INVISIBLE = /^[\p{Mn}\p{Me}\p{Cf}]+$/u;
const EMOJI = /\p{Emoji_Presentation}|\p{Emoji}\ufe0f/u;
/** The blocks that Unicode's East Asian Width calls wide or fullwidth. */
const WIDE =
  /^[\u1100-\u115f\u2329\u232a\u2e80-\u303e\u3041-\ua4cf\ua960-\ua97f\uac00-\ud7a3\uf900-\ufaff\ufe10-\ufe19\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{16fe0}-\u{1b2ff}\u{1f200}-\u{1f2ff}\u{20000}-\u{3fffd}]/u;
/** Segmenting takes quadratic time in Node 20, so long text goes in pieces. */
const PIECE = /.{1,256}/gsu;

let segmenter: Intl.Segmenter | undefined;

function cellsOf(grapheme: string): number {
  if (EMOJI.test(grapheme) || WIDE.test(grapheme)) return 2;
  let cells = 0;
  for (const character of grapheme) if (!INVISIBLE.test(character)) cells++;
  return cells;
}

function* graphemesOf(text: string): Generator<string, void> {
  segmenter ??= new Intl.Segmenter();
  for (const [piece] of text.matchAll(PIECE)) {
    for (const { segment } of segmenter.segment(piece)) yield segment;
  }
}

/** How many cells of a terminal a line of printable text takes. */
export function widthOf(text: string): number {
  if (ASCII.test(text)) return text.length;
  let width = 0;
  for (const grapheme of graphemesOf(text)) width += cellsOf(grapheme);
  return width;
}

/** Breaks a line of printable text into lines of `width` cells, and never inside a character. */
export function wrapped(text: string, width: number): string[] {
  const isAscii = ASCII.test(text);
  const lines = [''];
  let used = 0;
  for (const grapheme of isAscii ? text : graphemesOf(text)) {
    const cells = isAscii ? 1 : cellsOf(grapheme);
    if (used > 0 && used + cells > width) {
      lines.push('');
      used = 0;
    }
    lines[lines.length - 1] += grapheme;
    used += cells;
  }
  return lines;
}

export const padding = (text: string, width: number): string =>
  ' '.repeat(Math.max(0, width - widthOf(text)));
