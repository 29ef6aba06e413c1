// The table of the benchmarks on a shared file: 100,000 orders, 20 for each customer.
import type { Connection } from './drivers.js';

export const ORDERS = 100_000;
export const CUSTOMERS = ORDERS / 20;

export const BY_KEY = 'select * from orders where id = ?';
export const BY_CUSTOMER = 'select * from orders where customer = ?';
export const UPDATE = 'update orders set total = total + 1 where id = ?';

/** The `i`th of a sequence that jumps all over 1 to `count`. */
export const scattered = (i: number, count: number): number => ((i * 7919) % count) + 1;

export function createOrders(db: Pick<Connection, 'exec'>): void {
  db.exec(`create table orders (id integer primary key, customer integer, total real, note text);
    with recursive n(i) as (select 1 union all select i + 1 from n limit ${ORDERS})
    insert into orders select i, i % ${CUSTOMERS} + 1, i * 0.5, printf('%032d', i) from n;
    create index by_customer on orders (customer)`);
}
