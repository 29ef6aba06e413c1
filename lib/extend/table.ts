import type { NativeConnection } from '../native/native-connection.js';
import type { Reading } from '../native/values.js';
import type { ReadingDefaults } from './declaration.js';
import { Roster } from './roster.js';
import type { ModuleDefinition, TableDefinition } from './table-definition.js';
import { TableScan } from './table-scan.js';

interface ConnectedTable {
  readonly definition: TableDefinition;
  readonly reading: Reading;
}

/** A connection's virtual tables. native/engine/table.h gives the fields of each event. */
export class Tables {
  readonly #native: NativeConnection;
  readonly #defaults: ReadingDefaults;
  readonly #modules = new Roster<ModuleDefinition>();
  readonly #tables = new Map<number, ConnectedTable>();
  /** By cursor. */
  readonly #scans: (TableScan | undefined)[] = [];
  #nextTableId = 0;

  constructor(native: NativeConnection, defaults: ReadingDefaults) {
    this.#native = native;
    this.#defaults = defaults;
  }

  add(module: ModuleDefinition): void {
    this.#modules.add(module, (id) =>
      this.#native.call('createTableModule', [id, module.name, module.eponymous]),
    );
  }

  connect(module: number): void {
    const { reader } = this.#native;
    const args: string[] = [];
    while (!reader.atEnd) args.push(reader.text());
    const definition = this.#modules.get(module).connect(args);
    const id = this.#nextTableId++;
    this.#tables.set(id, {
      definition,
      reading: this.#defaults.readingFor(definition.safeIntegers),
    });

    const { schema, directOnly, parameters } = definition;
    const writer = this.#native.answer().int32(id).text(schema).flag(directOnly);
    writer.int32(parameters.length);
    for (const name of parameters) writer.text(name);
  }

  disconnect(table: number): void {
    this.#tables.delete(table);
    this.#native.answer();
  }

  filter(cursor: number): void {
    const native = this.#native;
    const { reader } = native;
    const { definition, reading } = this.#tables.get(reader.int32()) as ConnectedTable;
    const given = reader.int32();
    reader.reading = reading;
    const args = definition.parameters.map((_, i) =>
      given & (1 << i) ? reader.value() : undefined,
    );

    this.#endScan(cursor);
    // Nothing equals NULL, so such a scan is empty.
    if (args.includes(null)) {
      native.answer();
      return;
    }
    const scan = new TableScan(definition, args);
    this.#scans[cursor] = scan;
    scan.advance(native);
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

  #endScan(cursor: number): void {
    const scan = this.#scans[cursor];
    this.#scans[cursor] = undefined;
    scan?.close();
  }
}
