// Compiled, never run: code for @types/better-sqlite3 that forklite's own types would refuse.
import Database from 'better-sqlite3';

// biome-ignore lint/suspicious/noRedeclare: Kysely's users give their schema this name
export interface Database {
  users: { age: number };
}

const db = new Database(':memory:');
db.function('add', (a, b) => a + b);
export const failure: InstanceType<Database.SqliteError> = new Database.SqliteError('no', 'CODE');

export class Users extends Database {
  all(age: number): number[] {
    return [age];
  }
}
