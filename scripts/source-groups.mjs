import { readFileSync } from 'node:fs';

const MAX_GROUP = 17;

/**
 * Divides C++ files into groups that can be compiled as one, because no two in a group have a private
 * name in common. Most of the time for a small file goes to the standard headers.
 * @param {string[]} sources
 * @returns {string[][]}
 */
export function groupsOf(sources) {
  /** @type {{ members: string[], names: Set<string> }[]} */
  const groups = [];
  for (const source of sources) {
    const privateParts =
      readFileSync(source, 'utf8').match(/^namespace \{$.*?^\} {2}\/\/ namespace$/gms) ?? [];
    const names = Array.from(
      privateParts.join().matchAll(/^(?!namespace)\w[^\n(={]*?(\w+)(?:\(| =| \{| :|\[|;|\{)/gm),
      ([, name]) => name,
    );
    const fits = groups.find(
      (group) => group.members.length < MAX_GROUP && !names.some((name) => group.names.has(name)),
    );
    const group = fits ?? groups[groups.push({ members: [], names: new Set() }) - 1];
    group.members.push(source);
    for (const name of names) group.names.add(name);
  }
  return groups.map(({ members }) => members);
}
