import assert from 'node:assert/strict';
import { cpSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { MAIN_JOB, runMainJob } from '../application.mjs';
import { ALIASES_JOB, installProject } from '../bundlers/project.mjs';
import { writeRecipe } from '../bundlers/recipes.mjs';
import { setUp } from '../tools.mjs';

const require = createRequire(import.meta.url);

/**
 * A bundle made with the recipe of docs/bundlers.md runs far from its sources. One that swallows
 * forklite says what to change.
 * @type {import('../run.mjs').Case}
 */
export async function webpack({ directory, tarball }) {
  setUp('packagers');
  const compile = promisify(require('webpack'));
  const [project, out] = [join(directory, 'project'), join(directory, 'out')];
  installProject(project, tarball());
  writeRecipe('webpack.config.js', project);
  const recipe = require(join(project, 'webpack.config.js'));

  /** @type {(entry: object, changes?: object) => Promise<void>} */
  const bundle = async (entry, changes) => {
    const stats = await compile({
      ...recipe,
      context: project,
      entry,
      output: { path: out },
      ...changes,
    });
    assert.ok(!stats.hasErrors() && !stats.hasWarnings(), stats.toString('errors-warnings'));
  };
  await bundle({ main: `./${MAIN_JOB}`, aliases: `./${ALIASES_JOB}` });
  await bundle(
    { swallowed: `./${MAIN_JOB}` },
    { externals: [], optimization: { minimize: false } },
  );
  for (const name of ['forklite', 'node-gyp-build', 'better-sqlite3', 'sqlite3']) {
    cpSync(join(project, 'node_modules', name), join(out, 'node_modules', name), {
      recursive: true,
    });
  }
  rmSync(project, { recursive: true });

  for (const file of ['main.js', 'aliases.js']) runMainJob({ cwd: out }, [process.execPath, file]);
  assert.throws(
    () => runMainJob({ cwd: out }, [process.execPath, 'swallowed.js']),
    /inside a bundle.*"externals" in webpack/,
  );
  // Shown its addon, it gets as far as the writer process.
  const env = { FORKLITE_PREBUILD: join(out, 'node_modules', 'forklite') };
  assert.throws(
    () => runMainJob({ cwd: out, env }, [process.execPath, 'swallowed.js']),
    /no writer process: the bundler left out its program/,
  );
}
