// Compiled, never run: the types as a CommonJS program sees them.
import Database = require('forklite');

import { open } from 'forklite';

const db: Database.Database = new Database('app.db');
export const statement: Database.Statement<[number], { id: number }> = db.prepare('select');
export const others: Database[] = [open('app.db'), Database(':memory:')];
