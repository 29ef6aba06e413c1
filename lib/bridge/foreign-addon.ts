// A program written for better-sqlite3 may pass that package's addon as `nativeBinding`.

/** Its name up to version 12, perhaps with a tag, or its place from version 13 on. */
const PATH = /(better[-_]sqlite3[^/\\]*|better-sqlite3[/\\]prebuilds[/\\][^/\\]+)$/;

export const namesBetterSqlite3 = (path: string): boolean => PATH.test(path);

export const isBetterSqlite3 = (exports: object): boolean =>
  ['Database', 'Statement', 'StatementIterator'].every((name) => name in exports);
