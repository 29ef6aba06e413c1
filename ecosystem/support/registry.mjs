// A registry on the loopback interface, whose packages have nothing but a package.json.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';

/** @typedef {{ name: string, version: string }} Manifest */

/**
 * @param {Manifest} manifest
 * @param {string} directory
 * @returns {Buffer}
 */
function tarballOf(manifest, directory) {
  const cwd = mkdtempSync(join(directory, 'tarball-'));
  mkdirSync(join(cwd, 'package'));
  writeFileSync(join(cwd, 'package', 'package.json'), JSON.stringify(manifest));
  return execFileSync('tar', ['-czf', '-', 'package'], { cwd });
}

/**
 * @param {Manifest[]} manifests
 * @param {string} directory For its working files.
 * @returns {Promise<{ url: string, close(): void }>}
 */
export async function startRegistry(manifests, directory) {
  const server = createServer((request, response) => {
    const [, name, , file] = request.url.split('/');
    const releases = manifests.filter((each) => each.name === name);
    const fileOf = ({ version }) => `${name}-${version}.tgz`;
    if (releases.length === 0) return response.writeHead(404).end('{}');
    if (file) {
      const release = releases.find((each) => fileOf(each) === file);
      return response.end(tarballOf(release, directory));
    }
    const versions = releases.map((each) => [
      each.version,
      { ...each, dist: { tarball: `${url}/${name}/-/${fileOf(each)}` } },
    ]);
    response.setHeader('content-type', 'application/json');
    return response.end(JSON.stringify({ name, versions: Object.fromEntries(versions) }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  return { url, close: () => server.close() };
}
