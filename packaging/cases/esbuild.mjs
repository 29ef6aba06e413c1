import assert from 'node:assert/strict';
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../../scripts/command.mjs';
import { installApplication, MAIN_JOB, runMainJob } from '../application.mjs';
import { npmTool } from '../tools.mjs';

const FORMATS = { cjs: 'app.cjs', esm: 'app.mjs' };

/**
 * A bundle made as docs/bundlers.md says runs far from its sources. One that swallows forklite
 * says what to change.
 * @type {import('../run.mjs').Case}
 */
export function esbuild({ directory, tarball }) {
  const program = npmTool('esbuild');
  const [project, out] = [join(directory, 'project'), join(directory, 'out')];
  installApplication(`file:${tarball()}`, { cwd: project });

  /** @type {(file: string, ...flags: string[]) => void} */
  const bundle = (file, ...flags) => {
    const outfile = `--outfile=${join(out, file)}`;
    run(program, [MAIN_JOB, '--bundle', '--platform=node', outfile, ...flags], { cwd: project });
  };
  for (const [format, file] of Object.entries(FORMATS)) {
    bundle(file, `--format=${format}`, '--external:forklite');
  }
  bundle('swallowed.cjs');
  for (const path of ['node_modules/forklite', 'node_modules/node-gyp-build']) {
    cpSync(join(project, path), join(out, path), { recursive: true });
  }
  rmSync(project, { recursive: true });

  for (const file of Object.values(FORMATS)) runMainJob({ cwd: out }, [process.execPath, file]);
  assert.throws(
    () => runMainJob({ cwd: out }, [process.execPath, 'swallowed.cjs']),
    /inside a bundle.*--external:forklite/,
  );
}
