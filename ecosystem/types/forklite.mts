// Compiled, never run: forklite under its own name, beside @types/better-sqlite3.
import type Original from 'better-sqlite3';
import { drizzle } from 'drizzle-orm/better-sqlite3';
import Database, { open } from 'forklite';
import sqlite3 from 'forklite/sqlite3';
import { SqliteDialect } from 'kysely';
import { Sequelize } from 'sequelize';
import { open as openWrapped } from 'sqlite';

export const original: Original.Database = new Database('app.db');
export const statement: Original.Statement<[number]> = open('app.db').prepare<[number]>('select');
export const fromOptions = (options: Original.Options) => new Database('app.db', options);

drizzle(open('app.db'));
new SqliteDialect({ database: open('app.db') });
new Sequelize({ dialect: 'sqlite', dialectModule: sqlite3 });
openWrapped({ filename: 'app.db', driver: sqlite3.Database });
