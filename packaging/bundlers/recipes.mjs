import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/**
 * Writes a configuration file exactly as docs/bundlers.md shows it.
 * @param {string} name The comment on the first line of its code block.
 * @param {string} directory
 */
export function writeRecipe(name, directory) {
  const page = readFileSync(new URL('../../docs/bundlers.md', import.meta.url), 'utf8');
  const recipe = page.split('```js\n').find((block) => block.startsWith(`// ${name}\n`));
  assert.ok(recipe, `docs/bundlers.md has no ${name}`);
  writeFileSync(join(directory, name), recipe.slice(0, recipe.indexOf('```')));
}
