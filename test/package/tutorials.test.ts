// Follows the two pages that give whole programs. A code block whose first line is a comment with a
// file's name is saved as that file.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { blocksOf } from '../support/manual';
import { testWith } from '../support/platform';
import { root } from '../support/programs';

const test = testWith('fetch', 'POSIX signals');
const SHELL = join(root, 'dist/cli/main.js');

/** Saves a page's files inside the package, so that it finds itself by name. */
function follow(page) {
  const cwd = join(root, '.build', 'tutorials', page.replace(/\W/g, '-'));
  rmSync(cwd, { recursive: true, force: true });
  const save = (name, text) => {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), text);
  };
  for (const code of [...blocksOf(page, 'js'), ...blocksOf(page, 'sql')]) {
    const name = code.match(/^(?:\/\/|--) (\S+\.\w+)\n/)?.[1];
    if (name !== undefined) save(name, code);
  }
  const node = (...args) => execFileSync(process.execPath, args, { cwd, encoding: 'utf8' });
  return { cwd, save, node };
}

function startServer(cwd) {
  const child = spawn(process.execPath, ['server.mjs'], {
    cwd,
    env: { ...process.env, PORT: '0' },
  });
  const ended = once(child, 'close');
  onTestFinished(() => void child.kill('SIGKILL'));
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  /** The first `count` matches in what it prints, once they are there. */
  const printed = (pattern, count) =>
    vi.waitFor(
      () => {
        const matches = [...output.matchAll(pattern)];
        expect(matches.length, output).toBeGreaterThanOrEqual(count);
        return matches.slice(0, count);
      },
      { timeout: 20_000 },
    );
  return { child, ended, printed };
}

async function request(url, body?) {
  const response = await fetch(url, { method: body === undefined ? 'GET' : 'POST', body });
  return [response.status, await response.json()];
}

test('the script, the server and the shell of Getting started share one file', async () => {
  const page = 'docs/getting-started.md';
  const { cwd, node } = follow(page);
  const [output] = blocksOf(page, 'text');
  expect([node('notes.mjs'), node('notes.mjs')]).toEqual([output, output]);

  const [[origin]] = await startServer(cwd).printed(/http:\S+(?=\n)/g, 1);
  const notes = `${origin}/notes`;
  expect(await request(notes, 'Wash up')).toEqual([201, { id: 3, body: 'Wash up', done: 0 }]);
  expect(await request(notes, 'Wash up')).toEqual([409, { error: 'That note exists already' }]);
  expect((await request(notes))[1]).toHaveLength(3);
  expect(node(SHELL, 'notes.db', 'select * from notes')).toContain('3|Wash up|0');
});

test('the cluster of Production replaces a worker, is backed up, stops, and is restored', async () => {
  const { cwd, node } = follow('docs/production.md');
  const listening = /Worker (\d+) is listening on port (\d+)\n/g;
  const server = startServer(cwd);
  const [[, pid, port]] = await server.printed(listening, 2);
  process.kill(Number(pid), 'SIGKILL');
  await server.printed(listening, 3);

  const visit = (at) => request(`http://127.0.0.1:${at}/home`);
  await Promise.all(Array.from({ length: 20 }, () => visit(port)));
  mkdirSync(join(cwd, 'backups'));
  node(SHELL, 'app.db', '.backup backups/app.db');
  expect(await visit(port)).toEqual([200, { path: '/home', count: 21 }]);
  expect(await request(`http://127.0.0.1:${port}/health`)).toMatchObject([200, { pending: 0 }]);
  server.child.kill('SIGTERM');
  expect(await server.ended).toEqual([0, null]);

  for (const suffix of ['', '-wal', '-shm']) rmSync(join(cwd, `app.db${suffix}`), { force: true });
  copyFileSync(join(cwd, 'backups/app.db'), join(cwd, 'app.db'));
  const restored = startServer(cwd);
  const [[, , newPort]] = await restored.printed(listening, 2);
  expect(await visit(newPort)).toEqual([200, { path: '/home', count: 21 }]);
}, 60_000);

test('that cluster exits with 1 if a migration fails', async () => {
  const { cwd, save } = follow('docs/production.md');
  save('migrations/002_broken.sql', 'drop table nothing_here;');
  const server = startServer(cwd);
  expect(await server.ended).toEqual([1, null]);
  await server.printed(/002_broken.sql" failed at line 1/g, 1);
});
