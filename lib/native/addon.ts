// Loads the addon, whose exports native/binding/addon.cpp defines.
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { invalidArgument } from '../errors.js';
import type { Attachments } from './format.js';
import { ValueReader } from './value-reader.js';
import { ValueWriter } from './value-writer.js';

/** Handles the callback message in the buffer, and leaves the answer there. */
export type Dispatch = (attachments: Attachments) => Attachments;

/** Serves the request in the buffer, and leaves the reply there. */
type Entry = (dispatch: Dispatch, attachments: Attachments) => Attachments;

/** The headers in native/engine give the fields of each request and of its reply. */
export type RequestName =
  | 'open'
  | 'close'
  | 'inTransaction'
  | 'setDefensive'
  | 'serialize'
  | 'deserialize'
  | 'loadExtension'
  | 'exec'
  | 'compile'
  | 'finalize'
  | 'run'
  | 'runMany'
  | 'get'
  | 'all'
  | 'fetch'
  | 'readAhead'
  | 'bind'
  | 'reset'
  | 'columns'
  | 'expand'
  | 'createFunction'
  | 'createAggregate'
  | 'createTableModule'
  | 'startBackup'
  | 'stepBackup'
  | 'endBackup';

export interface Addon extends Readonly<Record<RequestName, Entry>> {
  readonly buffer: ArrayBuffer;
  addConnection(): { id: number; pid: number; keeper: object };
}

/** An addon with the two ends of its buffer, which all connections of a thread share. */
export interface Channel {
  readonly addon: Addon;
  readonly reader: ValueReader;
  readonly writer: ValueWriter;
}

const channels = new WeakMap<object, Channel>();
let ownAddon: object | undefined;

function loadOwnAddon(): object {
  const locate: (root: string) => object = require('node-gyp-build');
  try {
    return locate(join(__dirname, '..', '..'));
  } catch (cause) {
    throw Object.assign(
      new Error(
        `forklite could not load its addon for ${process.platform}-${process.arch}. ` +
          'Run "npm rebuild forklite" where a C++20 compiler and Python are installed.',
        { cause },
      ),
      { code: 'FORKLITE_NO_ADDON' },
    );
  }
}

/** @param source The `nativeBinding` option: the path of an addon, or a loaded one. */
export function openChannel(source: string | object | undefined): Channel {
  let exports: object;
  if (source === undefined) {
    ownAddon ??= loadOwnAddon();
    exports = ownAddon;
  } else if (typeof source === 'string') {
    // A bundler leaves this require alone.
    const path = resolve(source.endsWith('.node') ? source : `${source}.node`);
    exports = createRequire(path)(path);
  } else {
    exports = source;
  }

  let channel = channels.get(exports);
  if (channel === undefined) {
    const addon = { ...exports } as Addon;
    if (typeof addon.addConnection !== 'function') {
      throw invalidArgument('The "nativeBinding" option must name a build of forklite.node');
    }
    channel = {
      addon,
      reader: new ValueReader(addon.buffer),
      writer: new ValueWriter(addon.buffer),
    };
    channels.set(exports, channel);
  }
  return channel;
}
