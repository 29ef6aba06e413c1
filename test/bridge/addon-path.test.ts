import { mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { scratchDirectory } from '../support/scratch';

const require = createRequire(import.meta.url);
const { candidatesIn } = require('../../dist/bridge/addon-path.js');
const firstChoiceIn = (root) => [...candidatesIn(root)].find((each) => !each.otherLibc)?.path;

const { platform, arch } = process;
const own = `prebuilds/${platform}-${arch}`;
const USUAL_ENVIRONMENT = {
  PREBUILDS_ONLY: '',
  FORKLITE_PREBUILD: '',
  // Left to itself, node-gyp-build knows musl only on Alpine.
  LIBC: 'glibc',
  npm_config_arch: '',
  npm_config_platform: '',
};

afterEach(() => vi.unstubAllEnvs());

function packageWith(files, environment = {}) {
  const root = scratchDirectory();
  for (const file of ['package.json', ...files]) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), '{ "name": "forklite" }');
  }
  for (const [name, value] of Object.entries({ ...USUAL_ENVIRONMENT, ...environment })) {
    vi.stubEnv(name, value);
  }
  return root;
}

/** It reads the environment as it loads. */
function choiceOfNodeGypBuild(root) {
  const path = require.resolve('node-gyp-build/node-gyp-build.js');
  delete require.cache[path];
  return require(path).path(root);
}

test.each([
  [['build/Release/forklite.node'], {}],
  [[`${own}/forklite.node`], {}],
  [[`${own}/forklite.glibc.node`, `${own}/forklite.musl.node`], {}],
  [['build/Release/forklite.node', `${own}/forklite.node`], { PREBUILDS_ONLY: '1' }],
])('%j needs no node-gyp-build', (files, environment) => {
  const root = packageWith(files, environment);
  expect(firstChoiceIn(root)).toBe(choiceOfNodeGypBuild(root));
});

test('whatever is found is what node-gyp-build would choose', () => {
  const some = (items, maxLength) => fc.subarray(items, { maxLength });
  const files = fc.tuple(
    some(['build/Release/forklite.node', 'build/Debug/forklite.node'], 2),
    some(
      ['', '.glibc', '.musl'].map((tag) => `${own}/forklite${tag}.node`),
      3,
    ),
    some([`${own}+s390/forklite.node`, 'build/Release/sqlite.a'], 1),
  );
  const everywhere = [
    `prebuilds/aix-${arch}/forklite.node`,
    `prebuilds/${platform}-mips/forklite.node`,
  ];
  const settings = Object.entries({
    PREBUILDS_ONLY: '1',
    ...(platform === 'linux' && { LIBC: 'musl' }),
    npm_config_arch: 'mips',
    npm_config_platform: 'aix',
  });
  fc.assert(
    fc.property(files, some(settings, 2), (lists, environment) => {
      const root = packageWith([...lists.flat(), ...everywhere], Object.fromEntries(environment));
      const path = firstChoiceIn(root);
      if (path !== undefined) expect(path).toBe(choiceOfNodeGypBuild(root));
    }),
    { numRuns: 400 },
  );
});
