import {
  FIRST_VIOLATION,
  KNOWN_TABLES,
  type Violation,
  violationError,
} from '../migrate/foreign-keys.js';
import {
  ADD_ENTRY,
  CREATE_RECORD,
  type Entry,
  HAS_RECORD,
  nextStep,
  READ_RECORD,
} from '../migrate/record.js';
import { inStep, statementsOf } from '../migrate/script.js';
import { type Migrations, readSteps, type Step } from '../migrate/steps.js';
import { control } from './control.js';
import { whileMigrating } from './exclusive.js';
import { inner, Queryable } from './queryable.js';
import type { Request } from './request.js';
import type { Router } from './router.js';

type Run = (tx: Queryable) => unknown;

const recordOf = async (source: Queryable): Promise<Entry[]> =>
  (await source.value(HAS_RECORD)) === undefined ? [] : source.all<Entry>(READ_RECORD);

/** Unlike a request, this cannot be refused for a full queue. */
export function restoreForeignKeys(writer: Queryable): Promise<void> {
  const { destination } = writer[inner];
  return new Promise<void>((resolve, reject) => {
    const done = ({ failure, error }: Request) => (failure ? reject(error) : resolve());
    destination.submit(
      control(destination.poolState.workerGroup, 'PRAGMA foreign_keys = ON', done),
    );
  });
}

/**
 * Runs `body` with foreign keys off. It is given the check to make before each of its commits.
 * @param writer One that nobody else uses meanwhile.
 */
export async function withoutForeignKeys<T>(
  writer: Queryable,
  body: (check: (tx: Queryable, label: string) => Promise<void>) => Promise<T>,
): Promise<T> {
  if (Number(await writer.value('PRAGMA foreign_keys')) === 0) return body(async () => {});
  await writer.exec('PRAGMA foreign_keys = OFF');
  try {
    let knownTables = await writer.value(KNOWN_TABLES);
    return await body(async (tx, label) => {
      const violation = await tx.get<Violation>(FIRST_VIOLATION, knownTables).catch((error) => {
        throw inStep(error, label);
      });
      if (violation !== undefined) throw violationError(label, violation);
      knownTables = await tx.value(KNOWN_TABLES);
    });
  } finally {
    await restoreForeignKeys(writer);
  }
}

async function perform(tx: Queryable, step: Step<Run>): Promise<void> {
  const { label, up } = step;
  if (typeof up !== 'string') return void (await up(tx));
  for (const statement of statementsOf(label, up)) {
    await tx.exec(statement.sql).catch((error) => {
      throw inStep(error, label, statement);
    });
  }
}

export async function migrate(router: Router, migrations: Migrations<Run>): Promise<string[]> {
  const steps = readSteps(migrations);
  // Usually there is nothing to do, and then no lock is needed. A migration may be in the way.
  const record = await recordOf(new Queryable(router)).catch((error) => {
    if (error.code !== 'SQLITE_BUSY') throw error;
  });
  if (record !== undefined && nextStep(steps, record) === undefined) return [];

  const applied: string[] = [];
  return whileMigrating(router, (writer) =>
    withoutForeignKeys(writer, async (check) => {
      const runNext = async (tx: Queryable) => {
        const entries = await recordOf(tx);
        const step = nextStep(steps, entries);
        if (step === undefined) return undefined;
        await perform(tx, step);
        await check(tx, step.label);
        await tx.exec(CREATE_RECORD);
        await tx.run(ADD_ENTRY, entries.length + 1, step.name, step.checksum);
        return step;
      };
      while (nextStep(steps, await recordOf(writer)) !== undefined) {
        const step = await writer.transaction(runNext, { mode: 'immediate' });
        if (step !== undefined) applied.push(step.name);
      }
      return applied;
    }),
  );
}
