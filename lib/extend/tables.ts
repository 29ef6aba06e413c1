import type { Port } from '../bridge/port.js';
import { Event, TableStep } from '../bridge/protocol.js';
import { leniently, type Reading } from '../bridge/values.js';
import { runAll } from '../errors.js';
import type { ReadingDefaults } from './declaration.js';
import { Registry } from './registry.js';
import { synchronous } from './synchronous.js';
import { type ModuleDefinition, moduleKey, type TableDefinition } from './table-definition.js';
import { planQuery, readScanRequest } from './table-plan.js';
import { TableScan } from './table-scan.js';
import { TableTransaction } from './table-transaction.js';
import { writeRow } from './table-write.js';

interface ConnectedTable {
  readonly definition: TableDefinition;
  readonly reading: Reading;
  readonly transaction: TableTransaction;
}

const sourceOf = (method: string, { moduleName }: TableDefinition) =>
  `${method}() of virtual table module "${moduleName}"`;

/** A connection's virtual tables. native/engine/extend/table.h gives the fields of each event. */
export class Tables {
  readonly #native: Port;
  readonly #defaults: ReadingDefaults;
  readonly #modules = new Registry<ModuleDefinition>();
  readonly #tables = new Map<number, ConnectedTable>();
  /** By cursor. */
  readonly #scans: (TableScan | undefined)[] = [];

  constructor(native: Port, defaults: ReadingDefaults) {
    this.#native = native;
    this.#defaults = defaults;
  }

  add(module: ModuleDefinition): void {
    const { name, use, readOnly } = module;
    this.#modules.add(module, (id) => this.#native.call('createModule', [id, name, use, readOnly]));
  }

  remove(name: string): string[] {
    return this.#modules.remove(
      ({ key }) => key === moduleKey(name),
      () => this.#native.call('removeModule', [name]),
    );
  }

  /** Handles the events that are about a table as a whole. */
  manage(event: Event, subject: number): void {
    const { reader } = this.#native;
    if (event === Event.TableConnect) return this.#connect(this.#modules.get(subject));
    if (event === Event.TableDisconnect) {
      this.#disconnect(subject);
      return void this.#native.answer();
    }
    const { definition, reading, transaction } = this.#tables.get(subject) as ConnectedTable;
    const { table } = definition;
    reader.reading = leniently(reading);
    if (event === Event.TablePlan) return planQuery(this.#native, definition);
    if (event === Event.TableTransaction) {
      transaction.take(reader.int32(), reader.int32());
    } else if (event === Event.TableRename) {
      synchronous(table.rename?.(reader.text()), sourceOf('rename', definition));
    } else {
      synchronous(table.destroy?.(), sourceOf('destroy', definition));
      transaction.forget();
    }
    this.#native.answer();
  }

  /** The engine makes no calls as it closes, so this follows it. */
  disconnectAll(): void {
    runAll([...this.#tables.keys()].map((id) => () => this.#disconnect(id)));
  }

  write(table: number): void {
    const { definition, reading } = this.#tables.get(table) as ConnectedTable;
    this.#native.reader.reading = reading;
    writeRow(this.#native, definition);
  }

  filter(cursor: number): void {
    const { reader } = this.#native;
    const { definition, reading } = this.#tables.get(reader.int32()) as ConnectedTable;
    reader.reading = reading;
    const request = readScanRequest(reader);
    this.#endScan(cursor);
    const scan = new TableScan(definition, request);
    this.#scans[cursor] = scan;
    scan.advance(this.#native);
  }

  next(cursor: number): void {
    (this.#scans[cursor] as TableScan).advance(this.#native);
  }

  refuse(cursor: number): never {
    const { reader } = this.#native;
    throw (this.#scans[cursor] as TableScan).refusalOf(reader.int32(), this.#native);
  }

  close(cursor: number): void {
    this.#endScan(cursor);
    this.#native.answer();
  }

  #connect(source: ModuleDefinition): void {
    const { reader } = this.#native;
    const id = reader.int32();
    const creating = reader.flag();
    const texts: string[] = [];
    while (!reader.atEnd) texts.push(reader.text());
    const [module, database, table, ...args] = texts;

    const definition = source.connect({ module, database, table, args, creating });
    const { safeIntegers, directOnly = false, innocuous = false } = definition.table;
    const transaction = new TableTransaction(definition);
    this.#tables.set(id, {
      definition,
      reading: this.#defaults.readingFor(safeIntegers),
      transaction,
    });
    // SQLite counts a new table into the transaction without telling it.
    if (creating && !source.readOnly) transaction.take(TableStep.Begin);
    const writer = this.#native.answer().text(definition.schema);
    writer.flag(directOnly).flag(innocuous).int32(definition.identity);
  }

  #disconnect(id: number): void {
    const connected = this.#tables.get(id);
    if (connected === undefined) return;
    this.#tables.delete(id);
    const { definition, transaction } = connected;
    try {
      transaction.take(TableStep.Rollback);
    } finally {
      synchronous(definition.table.disconnect?.(), sourceOf('disconnect', definition));
    }
  }

  #endScan(cursor: number): void {
    const scan = this.#scans[cursor];
    this.#scans[cursor] = undefined;
    scan?.close();
  }
}
