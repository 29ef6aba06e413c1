import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { expect, onTestFinished, test, vi } from 'vitest';
import { storedIn } from '../support/peer';
import { root } from '../support/programs';
import { opened, scratchDirectory } from '../support/scratch';

// npm has it for no Windows, and has installed it for the real processor.
test.runIf(process.platform !== 'win32' && process.env.EMULATOR !== 'qemu')(
  'Litestream replicates a file while a cluster writes it, and restores every row',
  async () => {
    // The binary itself, because a signal would not get through the package's wrapper.
    const litestream = createRequire(import.meta.url).resolve(
      `@flydotio/litestream-${process.platform}-${process.arch}/litestream`,
    );
    const [here, elsewhere] = [scratchDirectory(), scratchDirectory()];
    const [file, restored, replica] = [`${here}/app.db`, `${elsewhere}/app.db`, `${here}/replica`];
    mkdirSync(replica);
    opened({}, file).close();

    const replicator = spawn(litestream, ['replicate', file, `file://${replica}`], {
      stdio: 'ignore',
    });
    const stopped = once(replicator, 'exit');
    onTestFinished(() => replicator.kill('SIGKILL') && stopped);
    const restore = () => {
      rmSync(restored, { force: true });
      execFileSync(litestream, ['restore', '-o', restored, `file://${replica}`], { stdio: 'pipe' });
    };
    // From here on, rows can reach the replica only by way of the WAL.
    await vi.waitFor(restore, { timeout: 15_000, interval: 200 });

    const example = `${root}/.build/programs/examples/cluster.js`;
    const { stdout } = await promisify(execFile)(process.execPath, [example, file]);
    expect(stdout).toMatch(/ended with SIGKILL.*Sent 1000 messages, and the database has 1000/s);

    const everything = `select id || author || text || posted_at from messages order by position`;
    const original = storedIn(file, everything);
    expect(original).toHaveLength(1000);
    await vi.waitFor(
      () => {
        restore();
        expect(storedIn(restored, everything)).toEqual(original);
      },
      { timeout: 15_000, interval: 300 },
    );
  },
  60_000,
);
