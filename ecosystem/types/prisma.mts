// Compiled, never run: the adapter's configuration extends the driver's `Options`.
import { PrismaBetterSqlite3 } from '@prisma/adapter-better-sqlite3';

new PrismaBetterSqlite3({ url: 'file:app.db', timeout: 100 });
// @ts-expect-error the timeout is a number
new PrismaBetterSqlite3({ url: 'file:app.db', timeout: '100' });
