import type { NativeConnection } from '../native/native-connection.js';
import type { IntegerMode } from '../native/values.js';
import type { IntegerDefaults } from './declaration.js';
import { Roster } from './roster.js';
import type { ModuleDefinition, TableDefinition } from './table-definition.js';
import { TableScan } from './table-scan.js';

interface ConnectedTable {
  readonly definition: TableDefinition;
  readonly integers: IntegerMode;
}

/** A connection's virtual tables. native/engine/table.h gives the fields of each event. */
export class Tables {
  readonly #native: NativeConnection;
  readonly #defaults: IntegerDefaults;
  readonly #modules = new Roster<ModuleDefinition>();
  readonly #tables = new Map<number, ConnectedTable>();
  /** By cursor. */
  readonly #scans: (TableScan | undefined)[] = [];
  #nextTableId = 0;

  constructor(native: NativeConnection, defaults: IntegerDefaults) {
    this.#native = native;
    this.#defaults = defaults;
  }

  add(module: ModuleDefinition): void {
    this.#modules.add(module, (id) =>
      this.#native.call('createTableModule', [id, module.name, module.eponymous]),
    );
  }

  connect(): void {
    const { reader } = this.#native;
    const module = this.#modules.get(reader.int32());
    const definition = module.connect(Array.from({ length: reader.int32() }, () => reader.text()));
    const id = this.#nextTableId++;
    this.#tables.set(id, {
      definition,
      integers: this.#defaults.integerMode(definition.safeIntegers),
    });

    const { schema, directOnly, parameters } = definition;
    const writer = this.#native.answer().int32(id).text(schema).flag(directOnly);
    writer.int32(parameters.length);
    for (const name of parameters) writer.text(name);
  }

  disconnect(): void {
    this.#tables.delete(this.#native.reader.int32());
    this.#native.answer();
  }

  filter(): void {
    const native = this.#native;
    const { reader } = native;
    const cursor = reader.int32();
    const { definition, integers } = this.#tables.get(reader.int32()) as ConnectedTable;
    const given = reader.int32();
    reader.use(integers, native.rules.strictText);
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

  next(): void {
    (this.#scans[this.#native.reader.int32()] as TableScan).advance(this.#native);
  }

  refuse(): never {
    const { reader } = this.#native;
    throw (this.#scans[reader.int32()] as TableScan).refusalOf(reader.int32(), this.#native);
  }

  close(): void {
    this.#endScan(this.#native.reader.int32());
    this.#native.answer();
  }

  #endScan(cursor: number): void {
    const scan = this.#scans[cursor];
    this.#scans[cursor] = undefined;
    scan?.close();
  }
}
