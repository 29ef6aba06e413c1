// Follows the declaration files that tsc has written, from an entry point to all that it exposes.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const DECLARES =
  /^(export )?(?:declare )?(?:abstract )?(?:const enum|class|const|function|interface|type|namespace) (\w+)/;
const modules = new Map();

const fileOf = (from, specifier) => join(dirname(from), specifier.replace(/\.(m?)js$/, '.d.$1ts'));

/** `links` says where a name leads that the module imports or exports. */
function moduleAt(file) {
  if (modules.has(file)) return modules.get(file);
  const module = { declared: new Map(), links: new Map(), exported: new Set(), stars: [] };
  modules.set(file, module);
  const source = readFileSync(file, 'utf8').replace(/^\s*\/\*[\s\S]*?\*\/\n|^\s*#private;\n/gm, '');
  // In a list of exports, tsc starts a line for each name that has a comment.
  for (const statement of source.split(/(?<![{,] ?)\n(?=\w)/)) {
    const [, isExported, name] = DECLARES.exec(statement) ?? [];
    if (name !== undefined) {
      module.declared.set(name, [
        ...(module.declared.get(name) ?? []),
        statement.replace(/^(export )?(declare )?/, '').trim(),
      ]);
      if (isExported) module.exported.add(name);
      continue;
    }
    const [, verb, list, specifier] =
      /^(import|export) (?:type )?(\{.*\}|\*(?: as \w+)?)(?: from '(.*)')?;/s.exec(statement) ?? [];
    if (verb === undefined || /^[^.]/.test(specifier ?? '.')) continue;
    const target = specifier === undefined ? file : fileOf(file, specifier);
    if (list === '*') module.stars.push(target);
    for (const [, original, alias = original] of list.matchAll(
      /(?:type )?(\w+|\*(?= as))(?: as (\w+))?/g,
    )) {
      if (target !== file || alias !== original) module.links.set(alias, [target, original]);
      if (verb === 'export') module.exported.add(alias);
    }
  }
  return module;
}

export function exportsOf(file) {
  const { exported, stars } = moduleAt(file);
  return [...new Set([...exported, ...stars.flatMap(exportsOf)])].sort();
}

/** Adds to `found` the text of this declaration, and of each that it mentions. */
export function collect(file, name, found, seen = new Set()) {
  if (seen.has(`${file} ${name}`)) return;
  seen.add(`${file} ${name}`);
  const { declared, links, stars } = moduleAt(file);
  const [head, member] = name.split('.');
  const follow = (target, next) => collect(target, next, found, seen);
  const [target, original] = links.get(head) ?? [];
  if (original === '*')
    for (const each of member ? [member] : exportsOf(target)) follow(target, each);
  else if (target !== undefined) follow(target, original);
  else if (!declared.has(head)) for (const star of stars) follow(star, head);
  for (const text of declared.get(head) ?? []) {
    found.add(text);
    for (const [, specifier, type] of text.matchAll(/import\(["'](\.[^"']*)["']\)\.(\w+)/g))
      follow(fileOf(file, specifier), type);
    for (const [word] of text.matchAll(/(?<![\w'.])\w+(\.\w+)?\b(?!\??[:(]|')/g))
      follow(file, word);
  }
}
