import { run } from '../../scripts/command.mjs';
import { npmTool } from '../tools.mjs';

/**
 * are-the-types-wrong warns that the default import of these is the module and not its `default`.
 * Each makes itself its own `default`, so that the two are the same.
 */
const OWN_DEFAULT = ['sqlite3', 'node-sqlite'];

/**
 * publint and are-the-types-wrong find nothing wrong with the tarball.
 * @type {import('../run.mjs').Case}
 */
export function manifest({ directory: cwd, tarball }) {
  /** @param {string[]} flags */
  const checkTypes = (...flags) =>
    run(npmTool('attw'), [tarball(), '--no-definitely-typed', ...flags], { cwd });
  checkTypes('--exclude-entrypoints', ...OWN_DEFAULT);
  checkTypes('--entrypoints', ...OWN_DEFAULT, '--ignore-rules', 'cjs-only-exports-default');
  run(npmTool('publint'), ['run', tarball(), '--strict'], { cwd });
}
