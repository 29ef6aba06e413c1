import type { Printer, Row, Sink, Style } from './style.js';
import { textOf } from './text.js';
import { padding, widthOf, wrapped } from './width.js';

/** Widths come from a page of rows, so that a result of any length needs little memory. */
const PAGE_CELLS = 20_000;
const PAGE_CHARACTERS = 1 << 21;
/** One huge value overflows its column, rather than padding every other row to its size. */
export const MAX_WIDTH = 1000;

type Rule = (widths: readonly number[]) => string;

export interface Layout {
  linesOf(text: string): string[];
  /** Whether a row has to stay on one line, so that a value overflows the width that is set. */
  singleLine?: boolean;
  /** Pads a name to the width of its column. */
  heading?(name: string, width: number): string;
  line(cells: string[]): string;
  top?: Rule;
  underline: Rule;
  /** Goes between rows, once any has more than one line. */
  divider?: Rule;
  bottom?: Rule;
}

/** The lines of each cell of a row. */
type Cells = string[][];

export class Table implements Printer {
  readonly #heading: Cells;
  readonly #widths: number[] = [];
  #page: Cells[] = [];
  #characters = 0;
  #multiline = false;
  /** The widths of the last page. */
  #drawn: number[] | undefined;

  constructor(
    readonly layout: Layout,
    names: readonly string[],
    readonly style: Style,
    readonly sink: Sink,
  ) {
    // A name that is wider than its column was set to be is cut short.
    this.#heading = this.#measure(names).map((lines, i) =>
      style.widths[i] ? lines.slice(0, 1) : lines,
    );
  }

  row(row: Row): void {
    const cells = this.#measure(row);
    this.#multiline ||= cells.some((lines) => lines.length > 1);
    const count = this.#page.push(cells) * cells.length;
    if (count >= PAGE_CELLS || this.#characters >= PAGE_CHARACTERS) this.#drawPage();
  }

  end(): undefined {
    if (this.#page.length > 0) this.#drawPage();
    this.#rule(this.layout.bottom);
  }

  #measure(row: Row): Cells {
    return row.map((value, i) => {
      const lines = this.layout.linesOf(textOf(value, this.style.nullValue));
      const fixed = Math.abs(this.style.widths[i] ?? 0);
      for (const line of lines) this.#characters += line.length + 1;
      if (fixed > 0) {
        this.#widths[i] = fixed;
        return this.layout.singleLine ? lines : lines.flatMap((line) => wrapped(line, fixed));
      }
      for (const line of lines) {
        this.#widths[i] = Math.min(MAX_WIDTH, Math.max(this.#widths[i] ?? 0, widthOf(line)));
      }
      return lines;
    });
  }

  #drawPage(): void {
    const { top, bottom, underline, divider, heading } = this.layout;
    // A frame cannot widen halfway down, so it is closed and another begins.
    const outgrown = this.#drawn?.some((width, i) => width < this.#widths[i]);
    let first = this.#drawn === undefined || (outgrown && bottom !== undefined);
    if (first) this.#rule(bottom);
    this.#drawn = [...this.#widths];
    if (first && this.style.headers !== false) {
      this.#rule(top);
      this.#drawRow(this.#heading, heading);
      this.#rule(underline);
    }
    for (const cells of this.#page.splice(0)) {
      if (this.#multiline && !first) this.#rule(divider);
      this.#drawRow(cells);
      first = false;
    }
    this.#characters = 0;
  }

  #drawRow(cells: Cells, place?: Layout['heading']): void {
    const height = Math.max(...cells.map((lines) => lines.length));
    for (let n = 0; n < height; n++) {
      const padded = this.#widths.map((width, i) => {
        const line = cells[i][n] ?? '';
        if (place) return place(line, width);
        return this.style.widths[i] < 0 ? padding(line, width) + line : line + padding(line, width);
      });
      this.sink.write(this.layout.line(padded));
    }
  }

  #rule(rule: Rule | undefined): void {
    if (rule && this.#drawn) this.sink.write(rule(this.#drawn));
  }
}
