import { run } from '../../scripts/command.mjs';
import { installApplication, MAIN_JOB, runMainJob } from '../application.mjs';
import { npmTool } from '../tools.mjs';

/**
 * The prebuild that Node loads also works in Bun.
 * @type {import('../run.mjs').Case}
 */
export function bun({ directory: cwd, tarball }) {
  const program = npmTool('bun');
  installApplication(`file:${tarball()}`, { cwd });
  // Were it to crash, Bun would upload a report.
  runMainJob({ cwd, env: { DO_NOT_TRACK: '1' } }, [program, '--no-install', MAIN_JOB]);
  return `Bun ${run(program, ['--version'], { cwd }).trim()}`;
}
