/**
 * The names that `start` may stand for. Those in `yielding` count only where no other fits, so that
 * a new name never takes a short form away from a script that uses it.
 */
export function namesStartingWith<Name extends string>(
  start: string,
  names: readonly Name[],
  yielding: readonly string[],
): Name[] {
  const all = names.filter((name) => name.startsWith(start));
  const preferred = all.filter((name) => !yielding.includes(name));
  return preferred.length > 0 ? preferred : all;
}
