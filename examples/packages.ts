// Loads this project's package-lock.json into a database file, and asks some questions about it.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { open, sql } from 'forklite';

interface Lock {
  packages: Record<string, { version: string; license?: string; dev?: boolean }>;
}

function explore(file: string, lock: Lock): void {
  using db = open(file); // Closed at the end of this function.

  db.exec('create table packages (name text, version text, license text, dev integer)');
  const { changes } = db
    .prepare('insert into packages values (:name, :version, :license, :dev)')
    .runMany(
      Object.entries(lock.packages).map(
        ([path, { version, license = 'unknown', dev = false }]) => ({
          name: path.split('node_modules/').at(-1) || 'forklite',
          version,
          license,
          dev,
        }),
      ),
    );
  console.log(`Loaded ${changes} packages into SQLite ${db.value('select sqlite_version()')}.\n`);

  // A function and an aggregate, written in TypeScript and called from SQL.
  db.function('major', { deterministic: true }, (version: string) => Number.parseInt(version, 10));
  db.aggregate('shortest', {
    start: '',
    step: (best: string, name: string) => (best === '' || name.length < best.length ? name : best),
  });

  console.log('By licence:');
  console.table(
    db.all(`
      select license, count(*) as packages, max(major(version)) as highestMajor,
             shortest(name) as shortestName
      from packages group by license order by packages desc limit 5`),
  );

  // In the sql tag every ${value} is a parameter, so it can never be read as SQL.
  const dev = false;
  const names = db.all<{ name: string }>(sql`select name from packages where dev = ${dev}`);
  console.log(`Needed at run time: ${names.map(({ name }) => name).join(', ')}`);
}

const directory = mkdtempSync(join(tmpdir(), 'forklite-'));
try {
  explore(join(directory, 'packages.db'), JSON.parse(readFileSync('package-lock.json', 'utf8')));
} finally {
  rmSync(directory, { recursive: true });
}
