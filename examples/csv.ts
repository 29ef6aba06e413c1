// Imports a file as a European Excel saves it, joins it to another, and exports the result.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { open } from 'forklite';
import { enableCsv, exportCsv, importCsv } from 'forklite/csv';

async function main(directory: string): Promise<void> {
  const [source, report] = [join(directory, 'customers.csv'), join(directory, 'report.csv')];
  writeFileSync(
    source,
    'Customers, May\r\n\r\nzip;name\r\n01067;Müller\r\n10115;=cmd()\r\n',
    'latin1',
  );

  using db = open(':memory:');
  const { rows, encoding, delimiter } = importCsv(db, source, 'customers');
  console.log(`Imported ${rows} rows in ${encoding}, separated by ${delimiter}`);

  enableCsv(db);
  db.exec(
    "create virtual table temp.towns using csv(data = 'zip,town\n01067,Dresden\n10115,Berlin', header)",
  );
  const { guardedCells } = await exportCsv(
    db,
    'select * from customers join towns using (zip)',
    report,
  );
  console.log(`${readFileSync(report, 'utf8')}Cells kept from running: ${guardedCells}`);
}

const directory = mkdtempSync(join(tmpdir(), 'forklite-'));
main(directory).finally(() => rmSync(directory, { recursive: true }));
