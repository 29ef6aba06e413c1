import { expectString } from '../arguments.js';

const boundaries = (): typeof import('../sql/statement-boundaries.js') =>
  require('../sql/statement-boundaries.js');

/** Whether `sql` ends with a whole statement, so that a prompt need not ask for another line. */
export function complete(sql: string): boolean {
  expectString(sql, 'first');
  const statements = boundaries().splitScript(sql);
  for (;;) {
    const next = statements.next();
    if (next.done) return next.value;
  }
}
