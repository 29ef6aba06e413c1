import { once } from 'node:events';
import { expect, test } from 'vitest';
import { testWith } from '../support/platform';
import { column, endless, opened, scratchFile } from '../support/scratch';
import { start } from './shells';

const ROWS = "select value, printf('%.1000c', 'x') from generate_series(1)";

test.each(['-list', '-box'])(
  '%s streams more than its heap holds, and a closed pipe ends it quietly',
  async (mode) => {
    const { child, ended } = start([mode, '', ROWS], ['--max-old-space-size=40']);
    let bytes = 0;
    for await (const chunk of child.stdout) {
      bytes += chunk.length;
      if (bytes > 80e6) break;
    }
    expect(await ended).toEqual({ status: 141, signal: null, stderr: '' });
  },
);

test('answers each statement before its input ends', async () => {
  const { child, ended } = start([]);
  child.stdin.write('select 1;\n');
  expect(`${await once(child.stdout, 'data')}`).toBe('1\n');
  child.stdin.end();
  expect((await ended).status).toBe(0);
});

testWith('POSIX signals').each([
  ['a query', `${endless};\ncommit;\n`],
  ['a wait for its reader', `${ROWS};\ncommit;\n`],
  ['a wait for input', ''],
])('SIGINT ends a script during %s, and nothing is committed', async (_, rest) => {
  const file = scratchFile();
  const { child, ended } = start([file]);
  child.stdin.write(`create table t(x); begin; insert into t values (1);\n.print ready\n${rest}`);
  await once(child.stdout, 'readable');
  child.kill('SIGINT');
  await once(child, 'exit');
  child.stdout.resume();
  expect((await ended).signal).toBe('SIGINT');
  expect(column(opened({}, file), 'select x from t')).toEqual([]);
});
