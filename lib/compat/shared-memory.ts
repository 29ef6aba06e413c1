import { URLSearchParams } from 'node:url';

/**
 * forklite has no shared cache. Programs ask for one to share a database in memory between
 * connections, which SQLite's memdb does too.
 * @param shares Whether a flag has asked for it, as `cache=shared` can.
 */
export function withSharedMemory(filename: string, shares: boolean): string {
  const [, path, query = ''] = /^file:([^?#]*)(?:\?([^#]*))?/.exec(filename) ?? [];
  const parameters = new URLSearchParams(query);
  const inMemory =
    path === ':memory:' || (path !== undefined && parameters.get('mode') === 'memory');
  const isShared = (parameters.get('cache') ?? (shares ? 'shared' : 'private')) === 'shared';
  return inMemory && isShared ? `file:/${encodeURIComponent(path)}?vfs=memdb` : filename;
}
