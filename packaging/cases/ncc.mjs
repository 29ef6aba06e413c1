import assert from 'node:assert/strict';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../../scripts/command.mjs';
import { MAIN_JOB, runMainJob } from '../application.mjs';
import { ALIASES_JOB, installProject, makeSourceBuild, PREBUILDS } from '../bundlers/project.mjs';
import { npmTool } from '../tools.mjs';

/**
 * ncc's output runs by itself, with no option given for forklite, in either format.
 * @type {import('../run.mjs').Case}
 */
export function ncc({ directory, tarball }) {
  const program = npmTool('ncc');
  const project = join(directory, 'project');
  installProject(project, tarball());
  // ncc takes the format of its output from that of its entry.
  writeFileSync(join(project, 'main-job.cjs'), `require('./${MAIN_JOB}');`);

  /** @type {(name: string, entry: string, ...flags: string[]) => string} */
  const bundle = (name, entry, ...flags) => {
    const out = join(directory, name);
    run(program, ['build', entry, '--no-cache', '--out', out, ...flags], { cwd: project });
    return join(out, entry.replace(/.*\./, 'index.'));
  };
  const bundles = [bundle('esm', MAIN_JOB), bundle('aliases', ALIASES_JOB, '--minify')];
  makeSourceBuild(project);
  bundles.push(bundle('cjs-from-source', 'main-job.cjs'));
  rmSync(project, { recursive: true });

  for (const file of bundles) runMainJob({ cwd: directory }, [process.execPath, file]);
  assert.deepEqual(
    PREBUILDS.filter((path) => !existsSync(join(directory, 'esm', path))),
    [],
  );
}
