/** Prints a Markdown table row by row, as the figures come in. */
export function startTable(title: string, headings: string[], widths: number[]) {
  const print = (cells: string[]) =>
    console.log(`| ${cells.map((cell, i) => cell.padEnd(widths[i] ?? 17)).join(' | ')} |`);
  console.log(`\n${title}\n`);
  print(headings);
  print(headings.map(() => '---'));
  return print;
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export function figure(value: number): string {
  return value >= 1000 || value === 0 ? Math.round(value).toString() : value.toPrecision(3);
}
