// From `require` to the first row, in a fresh process each time.
import { figure, median, startTable } from './report.js';

const ROUNDS = 41;
const peer =
  Number.parseInt(process.versions.node, 10) >= 22 ? 'better-sqlite3-13' : 'better-sqlite3';

export function measureLoading(filter: RegExp): void {
  if (!filter.test('loading')) return;
  // Not at the top, where it would load for the timed process some of what the drivers need.
  const { execFileSync }: typeof import('node:child_process') = require('node:child_process');
  const timeOf = (name: string) =>
    Number(execFileSync(process.execPath, [__filename, require.resolve(name)]));
  const pairs = Array.from({ length: ROUNDS }, () => [timeOf('forklite'), timeOf(peer)]);
  const columns = [
    pairs.map(([ours]) => ours),
    pairs.map(([, theirs]) => theirs),
    pairs.map(([ours, theirs]) => theirs / ours),
  ];
  startTable(
    'Loading and opening',
    ['forklite, ms', 'the peer, ms', 'times faster'],
    [],
  )(columns.map((each) => figure(median(each))));
}

if (require.main === module) {
  const start = process.hrtime.bigint();
  new (require(process.argv[2]))(':memory:').prepare('select 1').get();
  const nanoseconds = process.hrtime.bigint() - start;
  console.log(Number(nanoseconds) / 1e6);
}
