// `.import` on files as people save them. test/csv/ has the reader's own tests.
import { expect, test } from 'vitest';
import { directoryWith, script } from './shells';

const run = (content, ...lines) => script(lines, { cwd: directoryWith({ 'in.csv': content }) });

test('it reads numbers and code pages, and prints the notices', () => {
  const content = Buffer.from('Sklad;1\n\nname;cost\n\x9aroub;2.400\nnut;0,5\npin;?\n', 'latin1');
  const result = run(
    content,
    'create table t(name text, cost real);',
    '.import --encoding cp1250 in.csv t',
    'select * from t;',
  );
  expect(result).toMatchObject({ status: 0, stdout: 'šroub|2400.0\nnut|0.5\npin|?\n' });
  expect(result.stderr).toMatch(/column "cost" .* 1 field as text.*"\?", on line 6/);
});

test('each doubt names the flag that settles it', () => {
  const { stdout, stderr } = run(
    '1;2.400\n2;3\n',
    '.import in.csv t',
    '.import --no-header --infer-types in.csv t',
    '.import --no-header --infer-types --decimal , in.csv t',
    'select c1, typeof(c1) from t;',
  );
  expect(stderr).toMatch(/Use --header or --no-header\n.*Use --decimal\n$/);
  expect(stdout).toBe('2400|integer\n3|integer\n');
});

test('it takes flags for quoting, spaces and text among numbers', () => {
  const { stdout, stderr } = run(
    'a,b\n"x" y , z\n',
    'create table t(a, b int);',
    '.import --quote none --strict-numbers in.csv t',
    '.import --quote none --trim in.csv t',
    'select * from t;',
  );
  expect([stdout, stderr]).toEqual(['"x" y|z\n', expect.stringContaining('is not a number')]);
});
