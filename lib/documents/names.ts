// The names of what a store keeps in the database. docs/documents.md gives the whole format.
import { type Keys, path } from './path.js';

/** SQLite ignores the case of names and ends them at a NUL, so all but the plainest units are spelt. */
const spell = (text: string) =>
  text.replace(/[^a-z0-9_.]/g, (unit) =>
    /[A-Z]/.test(unit) ? `^${unit}` : `%${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

/** A table would hide a table-valued function of the same name. */
const RESERVED = /^(sqlite_|forklite:|pragma_|jsonb?_(each|tree)$|$)|\0/i;

/** Whether a table can have this very name, if no other object has it in any case. */
export const isUsable = (name: string): boolean => name.isWellFormed() && !RESERVED.test(name);

export const substituteName = (collection: string): string =>
  `forklite:${spell(collection)}:documents`;

/** The last part is fixed, so that FTS5's suffixes cannot make one collection's name of another's. */
export const auxiliaryName = (collection: string, role: string): string =>
  `forklite:${spell(collection)}:${role}`;

export const indexName = (collection: string, fields: readonly Keys[], unique: boolean): string =>
  auxiliaryName(
    collection,
    `${unique ? 'unique' : 'index'}:${fields.map((keys) => spell(path(...keys))).join()}`,
  );

export const RETIRED_IDS = '"forklite:retired_ids"';
export const RECEIPTS = '"forklite:receipts"';
