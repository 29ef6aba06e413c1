import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** Loads a package from bench/peers, which keeps what only the benchmark needs out of the root. */
export const requirePeer: NodeJS.Require = createRequire(
  join(dirname(require.resolve('forklite/package.json')), 'bench', 'peers', 'package.json'),
);
