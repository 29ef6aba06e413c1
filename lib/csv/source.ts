// The JavaScript half of native/engine/csv_import.h.
import type { Connection } from '../core/connection.js';
import { SqliteError } from '../errors.js';
import type { Field } from '../native/port.js';
import type { ValueReader } from '../native/value-reader.js';
import { Reading } from '../native/values.js';
import type { FirstRow } from './destination.js';
import { placeIn, throwAnyProblem } from './errors.js';
import type { Encoding } from './options.js';

/** How a file has been read. */
export interface Findings {
  readonly delimiter: string;
  readonly encoding: Encoding;
  /** Those above the first row, such as a title. */
  readonly skippedLines: number;
  /** Those that were left out for having nothing in them. */
  readonly blankRows: number;
}

export interface Slice extends Findings {
  readonly rows: number;
  readonly more: boolean;
  readonly bytes: number;
}

/** A file that the engine has open. */
export class Source {
  readonly first: FirstRow;
  readonly #connection: Connection;
  readonly #link: Connection['link'];
  readonly #file: string;
  readonly #id: number;
  #open = true;

  constructor(connection: Connection, file: string, layout: readonly Field[]) {
    connection.requireWritable();
    this.#connection = connection;
    this.#link = connection.link;
    this.#file = file;
    const reply = this.#ask('openCsv', [file, ...layout]);
    this.#id = reply.int32();
    const line = reply.value() as number;
    const filled = reply.int32();
    const names = Array.from({ length: reply.int32() }, () => reply.text());
    this.first = { file, line, filled, names };
  }

  /** Inserts the next rows. */
  pour(sql: string, fields: readonly Field[]): Slice {
    this.#connection.requireWritable();
    this.#connection.requireSameLink(this.#link);
    const { cache } = this.#link;
    const entry = cache.borrow(cache.prepare(sql));
    try {
      const reply = this.#ask('importCsv', [this.#id, entry.compiled.id, ...fields]);
      const more = reply.flag();
      const [rows, bytes, skippedLines, blankRows] = Array.from(
        { length: 4 },
        () => reply.value() as number,
      );
      return {
        more,
        rows,
        bytes,
        skippedLines,
        blankRows,
        delimiter: reply.text(),
        encoding: (reply.text() || 'utf-8') as Encoding,
      };
    } catch (error) {
      if (!(error instanceof SqliteError) || 'line' in error) throw error;
      const line = this.close();
      throw Object.assign(error, {
        line,
        message: `${placeIn(this.#file, line)}: ${error.message}`,
      });
    } finally {
      cache.release(entry);
    }
  }

  /** Returns the line that it has come to. */
  close(): number {
    this.#connection.noticeFork();
    const { native } = this.#link;
    const wasOpen = this.#open;
    this.#open = false;
    return native.gone || !wasOpen ? 0 : Number(native.call('closeCsv', [this.#id]).value());
  }

  #ask(request: 'openCsv' | 'importCsv', fields: readonly Field[]): ValueReader {
    const reply = this.#link.native.call(request, fields);
    reply.reading = Reading.RoundsIntegers;
    throwAnyProblem(reply, this.#file);
    return reply;
  }
}
