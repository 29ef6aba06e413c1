import { spawnSync } from 'node:child_process';
import { run } from '../scripts/command.mjs';

/**
 * Installs those of these Debian packages that are missing.
 * @param {string[]} packages
 */
export function installPackages(packages) {
  const missing = packages.filter((name) => {
    const { stdout } = spawnSync('dpkg-query', ['--status', name], { encoding: 'utf8' });
    return !stdout?.includes('Status: install ok installed');
  });
  if (missing.length === 0) return;
  console.error(`Installing Debian's ${missing.join(', ')}...`);
  const apt = ['env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq'];
  const [program, ...args] = process.getuid?.() === 0 ? apt : ['sudo', ...apt];
  run(program, [...args, 'update'], { cwd: '/' });
  run(program, [...args, 'install', '--yes', '--no-install-recommends', ...missing], { cwd: '/' });
}
