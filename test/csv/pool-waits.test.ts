import { execFileSync } from 'node:child_process';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { importCsv } from 'forklite/csv';
import { expect } from 'vitest';
import { testWith } from '../support/platform';
import { pooled, rejectionOf } from '../support/pools';
import { scratchFile } from '../support/scratch';

testWith('/proc')('an import that waits for a pipe holds no lock, and can be stopped', async () => {
  const [pool, pipe] = [await pooled(), scratchFile('pipe')];
  execFileSync('mkfifo', [pipe]);
  const controller = new AbortController();
  const stopped = rejectionOf(importCsv(pool.with({ signal: controller.signal }), pipe, 'a'));
  await pool.run('insert into t values (1)');
  controller.abort('enough');
  expect(await stopped).toBe('enough');
  const [{ rows }] = await Promise.all([importCsv(pool, pipe, 'a'), writeFile(pipe, 'a,b\n1,2\n')]);
  expect(rows).toBe(1);
});

testWith('/proc')(
  'an import can be stopped while it looks through a file for its types',
  async () => {
    const [pool, file] = [await pooled(), scratchFile('late.csv')];
    writeFileSync(file, `a,b\n${'1,2\n'.repeat(10_000_000)}`);
    const bytesRead = () => Number(/rchar: (\d+)/.exec(readFileSync('/proc/self/io', 'utf8'))[1]);
    const before = bytesRead();
    const error = await rejectionOf(
      importCsv(pool.with({ timeout: 50 }), file, 'a', { inferTypes: true }),
    );
    expect(error.code).toBe('SQLITE_INTERRUPT');
    expect(bytesRead() - before).toBeLessThan(statSync(file).size);
  },
);
