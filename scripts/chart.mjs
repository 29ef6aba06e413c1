// Draws the first table of docs/benchmarks.md: node scripts/chart.mjs > docs/speed.svg
import { readFileSync } from 'node:fs';

const SERIES = [
  { column: 'Node 20', peer: 'better-sqlite3 12', colour: '#0072b2' },
  { column: 'Node 24', peer: 'better-sqlite3 13 and node:sqlite', colour: '#e69f00' },
];
const [WIDTH, LEFT, TOP, BAR, ROW] = [720, 170, 76, 11, 28];

const page = readFileSync(new URL('../docs/benchmarks.md', import.meta.url), 'utf8');
const [table] = page.match(/(^\|.*\n)+/m) ?? [''];
const [headings, , ...rows] = table
  .trim()
  .split('\n')
  .map((line) => line.slice(2, -2).split(' | '));

/** @param {string[]} row */
const ratiosOf = (row) => SERIES.map(({ column }) => Number(row[headings.indexOf(column)]));
const unit = Math.floor((WIDTH - LEFT - 50) / Math.max(...rows.flatMap(ratiosOf)));
const bottom = TOP + rows.length * ROW;

/** @param {number} x @param {number} y @param {string} words */
const text = (x, y, words, anchor = 'start') =>
  `<text x="${x}" y="${y}" text-anchor="${anchor}">${words}</text>`;

/** @param {number} y @param {number} width @param {number} series @param {string} label */
const bar = (y, width, series, label) => [
  `<rect x="${LEFT}" y="${y}" width="${width}" height="${BAR}" fill="${SERIES[series].colour}"/>`,
  text(LEFT + Math.max(width, unit) + 6, y + BAR - 1, label),
];

const shapes = [
  `<rect width="${WIDTH}" height="${bottom + 24}" fill="#fff"/>`,
  text(LEFT, 20, 'Times faster than the fastest peer, on a shared WAL file'),
  ...SERIES.flatMap(({ column, peer }, series) =>
    bar(32 + series * 16, unit, series, `${column}, against ${peer}`),
  ),
  ...rows.flatMap((row, index) => [
    text(LEFT - 8, TOP + index * ROW + BAR + 4, row[0], 'end'),
    ...ratiosOf(row).flatMap((ratio, series) =>
      bar(TOP + index * ROW + series * BAR, Math.round(ratio * unit), series, ratio.toFixed(1)),
    ),
  ]),
  `<path d="M${LEFT + unit} ${TOP - 4}V${bottom}" stroke="#000" stroke-dasharray="3"/>`,
  text(LEFT + unit, bottom + 14, 'the peer', 'middle'),
];

console.log(`<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${bottom + 24}" font-family="sans-serif" font-size="12">
<title>forklite's speed against its peers</title>
${shapes.join('\n')}
</svg>`);
