import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { run } from '../../scripts/command.mjs';
import { installProject } from '../bundlers/project.mjs';
import { writeRecipe } from '../bundlers/recipes.mjs';

/** Not in this folder's package.json, because every other case would wait for their download. */
const FRAMEWORK = { next: '16.5.2', react: '19.3.1', 'react-dom': '19.3.1' };
const BUNDLERS = ['turbopack', 'webpack'];
const HOST = '127.0.0.1';

async function freePort() {
  const server = createServer().listen(0, HOST);
  await once(server, 'listening');
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address());
  await once(server.close(), 'close');
  return port;
}

/** @param {string} cwd A standalone output. */
async function assertServes(cwd) {
  const port = await freePort();
  const server = spawn(process.execPath, ['server.js'], {
    cwd,
    env: { ...process.env, HOSTNAME: HOST, PORT: `${port}` },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exit = once(server, 'exit');
  try {
    const ready = new Promise((resolve) =>
      server.stdout.on('data', (text) => text.includes('Ready') && resolve(undefined)),
    );
    await Promise.race([ready, exit]);
    for (const route of ['forklite', 'aliases']) {
      const response = await fetch(`http://${HOST}:${port}/${route}`, { method: 'POST' });
      assert.equal(await response.text(), '{"answer":42}', `/${route} failed in ${cwd}`);
    }
  } finally {
    server.kill('SIGKILL');
    await exit;
  }
}

/**
 * With the recipe of docs/bundlers.md, the standalone output of either of Next.js's bundlers serves
 * requests far from its sources.
 * @type {import('../run.mjs').Case}
 */
export async function next({ directory, tarball }) {
  const cwd = join(directory, 'project');
  installProject(cwd, tarball(), FRAMEWORK);
  cpSync(new URL('../bundlers/next-app', import.meta.url), join(cwd, 'app'), { recursive: true });
  writeRecipe('next.config.js', cwd);
  for (const bundler of BUNDLERS) {
    const args = ['node_modules/next/dist/bin/next', 'build', `--${bundler}`];
    run(process.execPath, args, { cwd, env: { NEXT_TELEMETRY_DISABLED: '1' } });
    const options = { recursive: true, verbatimSymlinks: true };
    cpSync(join(cwd, '.next', 'standalone'), join(directory, bundler), options);
  }
  rmSync(cwd, { recursive: true });
  for (const bundler of BUNDLERS) await assertServes(join(directory, bundler));
}
