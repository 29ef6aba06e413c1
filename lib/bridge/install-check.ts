// The install script runs this, as `prebuild.test` in package.json, and compiles only if it fails.
import { loadAddon } from './addon.js';

loadAddon(undefined);
