import assert from 'node:assert/strict';
import { cpSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { MAIN_JOB, runMainJob } from '../application.mjs';
import { ALIASES_JOB, installProject, makeSourceBuild, PREBUILDS } from '../bundlers/project.mjs';
import { setUp } from '../tools.mjs';

/**
 * The files that @vercel/nft lists are enough to run, and have none of the C and C++ among them.
 * @type {import('../run.mjs').Case}
 */
export async function nft({ directory, tarball }) {
  setUp('packagers');
  const { nodeFileTrace } = createRequire(import.meta.url)('@vercel/nft');
  const project = join(directory, 'project');
  installProject(project, tarball());

  /** @type {(name: string, entry: string) => Promise<string[]>} */
  const copyTraced = async (name, entry) => {
    const { fileList } = await nodeFileTrace([join(project, entry)], { base: project });
    for (const file of fileList) cpSync(join(project, file), join(directory, name, file));
    return [...fileList].map((file) => file.replaceAll('\\', '/'));
  };
  const files = await copyTraced('main', MAIN_JOB);
  await copyTraced('aliases', ALIASES_JOB);
  makeSourceBuild(project);
  await copyTraced('from-source', MAIN_JOB);
  rmSync(project, { recursive: true });

  runMainJob({ cwd: join(directory, 'main') });
  runMainJob({ cwd: join(directory, 'aliases') }, [process.execPath, ALIASES_JOB]);
  runMainJob({ cwd: join(directory, 'from-source') });
  assert.deepEqual(
    files.filter((file) => !/\.([cm]?js|json)$/.test(file)).sort(),
    PREBUILDS.map((path) => `node_modules/forklite/${path}`).sort(),
  );
}
