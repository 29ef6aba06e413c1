// Loads forklite's scripts into a new realm and shares the addon, as Jest does for each test file.
const { readFileSync } = require('node:fs');
const { createRequire, isBuiltin } = require('node:module');
const { dirname } = require('node:path');
const { compileFunction, createContext } = require('node:vm');

const WRAPPER = ['exports', 'require', 'module', '__filename', '__dirname'];

/** `modules` is the realm's registry, which a test runner may clear at any time. */
module.exports = function newRealm() {
  const context = createContext({ process });
  const modules = new Map();
  const loaderFor = (parent) => (name) => {
    const outer = createRequire(parent);
    const filename = outer.resolve(name);
    if (isBuiltin(name) || !filename.endsWith('.js') || filename.includes('node_modules'))
      return outer(name);
    if (!modules.has(filename)) {
      const module = { exports: {} };
      modules.set(filename, module);
      const options = { parsingContext: context, filename };
      const body = compileFunction(readFileSync(filename, 'utf8'), WRAPPER, options);
      body(module.exports, loaderFor(filename), module, filename, dirname(filename));
    }
    return modules.get(filename).exports;
  };
  return { context, modules, load: loaderFor(__filename) };
};
