import type { RequestName } from '../../bridge/addon.js';
import type { Field } from '../../bridge/port.js';
import type { ValueReader } from '../../bridge/value-reader.js';
import { Connection } from '../../core/connection.js';
import { type Settings, settingsFrom } from '../../core/options.js';
import { SWITCHES } from '../../core/tunables.js';
import { withSharedMemory } from '../shared-memory.js';
import { invalidState, notOpen, translating } from './errors.js';
import type { Configuration } from './options.js';

function settingsFor({ path, readOnly, timeout }: Configuration): Settings {
  // As an anonymous database's, so that SQLite is the one to judge the path.
  const settings = settingsFrom('', {
    booleans: true,
    reentrant: true,
    uri: true,
    timeout: Math.max(timeout, 0),
  });
  return { ...settings, name: path, filename: withSharedMemory(path, false), readonly: readOnly };
}

/** One connection of a `Database`, from `open` to `close`. Its statements and sessions end with it. */
export class Handle {
  readonly connection: Connection;
  /** Advances when every statement is to count as finalized. */
  epoch = 0;
  closed = false;
  /** How many messages about its queries are being published. Subscribers count as callbacks. */
  publishing = 0;

  constructor(
    readonly owner: { readonly isOpen: boolean },
    configuration: Configuration,
  ) {
    this.connection = translating(
      () => new Connection({ name: configuration.path }, settingsFor(configuration), undefined),
    );
    const { enableForeignKeyConstraints, enableDoubleQuotedStringLiterals, defensive, limits } =
      configuration;
    this.call('keepSynchronous', []);
    this.call('configure', [SWITCHES.foreignKeys, enableForeignKeyConstraints]);
    this.call('configure', [SWITCHES.doubleQuotedStringsInDml, enableDoubleQuotedStringLiterals]);
    this.call('configure', [SWITCHES.doubleQuotedStringsInDdl, enableDoubleQuotedStringLiterals]);
    this.call('configure', [SWITCHES.defensive, defensive]);
    for (const limit of limits) this.call('limit', limit);
  }

  get inCallback(): boolean {
    this.connection.noticeFork();
    const { native } = this.connection.link;
    return (native.callbackDepth > 0 || this.publishing > 0) && !native.gone;
  }

  /** Call this after reading options, whose getters may have done anything. */
  requireUsable(): Connection {
    if (this.closed) throw notOpen();
    const { connection } = this;
    if (connection.link.callbacks.exclusive)
      throw invalidState('database cannot be accessed from an authorizer callback');
    return connection;
  }

  use<T>(action: (connection: Connection) => T): T {
    return translating(() => action(this.requireUsable()));
  }

  /** For a request that SQLite takes at any time. */
  call(name: RequestName, fields: readonly Field[]): ValueReader {
    if (this.closed) throw notOpen();
    return translating(() => this.connection.requireOpen().call(name, fields));
  }

  /** For one that makes SQLite compile its statements again. */
  change(name: RequestName, fields: readonly Field[]): ValueReader {
    this.use((connection) => connection.requireOutsideCallbacks());
    return this.call(name, fields);
  }

  finalizeStatements(): void {
    this.epoch++;
    for (const iterator of this.connection.iterators) iterator.interrupt(notOpen);
  }

  close(): void {
    if (this.inCallback) throw invalidState('database cannot be closed while in a callback');
    this.closed = true;
    this.epoch++;
    translating(() => this.connection.close(true));
  }
}
