// SQLite's JSON functions end a key at a NUL, and so would take "role\0" for "role". In stored keys
// a NUL is therefore U+FFFF followed by 0, and that noncharacter itself is followed by 1.
const ESCAPE = '\uffff';

export const storedKey = (key: string): string =>
  JSON.stringify(key.replace(/[\0\uffff]/g, (unit) => ESCAPE + (unit === ESCAPE ? 1 : 0)));

const originalKey = (key: string) =>
  key.replace(/\uffff[01]/g, (pair) => (pair[1] === '1' ? ESCAPE : '\0'));

function restoreKeys(_: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [originalKey(key), item]));
}

export const parseStored = (json: string): unknown =>
  JSON.parse(json, json.includes(ESCAPE) ? restoreKeys : undefined);
