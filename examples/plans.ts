// Statistics change a query's plan when its values are skewed.
import { open, type PlanStep } from 'forklite';

const outline = (steps: PlanStep[], indent = '  '): string =>
  steps
    .map(({ detail, children }) => `\n${indent}${detail}${outline(children, `${indent}  `)}`)
    .join('');

using db = open(':memory:');
db.exec(`create table orders (state, shop);
  create index by_shop on orders (shop);
  create index by_state on orders (state);
  insert into orders select iif(value > 9000, value, 'done'), value % 100 from generate_series(1, 10000)`);

const plan = () =>
  outline(db.queryPlan('select * from orders where state = ? and shop = 5', 'done'));
console.log(`Without statistics:${plan()}`);
db.analyze();
console.log(`With them:${plan()}`);
