import { run } from '../../scripts/command.mjs';
import { installApplication, MAIN_JOB, runMainJob } from '../application.mjs';
import { npmTool } from '../tools.mjs';

/**
 * The prebuild that Node loads also works in Deno.
 * @type {import('../run.mjs').Case}
 */
export function deno({ directory: cwd, tarball }) {
  const program = npmTool('deno');
  installApplication(`file:${tarball()}`, { cwd });
  const env = { DENO_NO_UPDATE_CHECK: '1', DENO_DIR: `${cwd}/.deno` };
  runMainJob({ cwd, env }, [program, 'run', '--allow-all', '--cached-only', MAIN_JOB]);
  return `Deno ${run(program, ['--version'], { cwd, env }).split(' ')[1]}`;
}
