// The JavaScript half of native/engine/requests/queries.h.
import { type RowFormat, unreadable } from '../bridge/compiled-statement.js';
import { writeParameters } from '../bridge/parameter-writer.js';
import { reader, writer } from '../bridge/port.js';
import { JobFlag, Reply, type Rule, Take } from '../bridge/protocol.js';
import type { RowShape } from '../bridge/row-shape.js';
import type { ValueReader } from '../bridge/value-reader.js';
import { Job } from './job.js';
import { Purpose, type SqlInfo } from './sql-info.js';
import type { WorkerGroup } from './worker-group.js';

/** What is to be run. */
export interface Task {
  readonly info: SqlInfo;
  readonly take: Take;
  readonly values: readonly unknown[];
  readonly format: RowFormat;
  /** Something more that the last reply is to end with. */
  readonly extra?: { readonly rules: Rule; read(reply: ValueReader): void };
}

/** A statement, or the next rows of one, on a connection's thread. It can be sent again. */
export abstract class QueryJob extends Job {
  task: Task;
  /** Under which the engine keeps the statement while it has more rows. 0 is for those that end. */
  cursor = 0;
  rows: unknown[] = [];
  shape: RowShape | undefined = undefined;
  more = false;
  /** Whether the next row must not be fetched before it is asked for. */
  onDemand = false;
  inTransaction = false;
  readonly = false;
  changes = 0;
  /** As `sqlite3_changes` has it, even after a statement that changes nothing. */
  lastChanges = 0;
  lastInsertRowid: number | bigint = 0;

  constructor(workerGroup: WorkerGroup, task: Task) {
    super(workerGroup);
    this.task = task;
  }

  /** Returns false, with a failure and without an `end`, if it could not be sent. */
  send(worker: number, rules: Rule, flags: JobFlag): boolean {
    const { info, take, values, extra } = this.task;
    if (this.rows.length > 0) this.rows = [];
    writer.begin(0);
    if (take === Take.Resume) {
      writer.int32(this.cursor);
      return this.post(worker, 'resume', flags);
    }
    if (take === Take.Script) {
      writer.int32(rules).text(info.sql);
      return this.post(worker, 'script', flags);
    }
    writer.int32(extra === undefined ? rules : rules | extra.rules);
    writer.int32(take).int32(this.cursor).text(info.sql).int32(values.length);
    try {
      writeParameters(writer, values, this.workerGroup.rules, info);
    } catch (thrown) {
      this.failure = { thrown };
      return false;
    }
    return this.post(worker, 'query', take === Take.All ? flags | JobFlag.Drains : flags);
  }

  protected read(flags: number, failed: boolean): void {
    const count = reader.int32();
    if (flags & Reply.NewShape) {
      reader.int32();
      this.shape = this.task.info.shapeFor(reader.text());
    }
    this.more = (flags & Reply.More) !== 0;
    this.onDemand = (flags & Reply.OnDemand) !== 0;
    this.inTransaction = (flags & Reply.InTransaction) !== 0;
    reader.reading = this.task.format.reading;
    if (this.failure !== undefined || (count > 0 && !this.#readRows(count)) || this.more) return;
    this.readonly = reader.flag();
    this.changes = reader.value() as number;
    this.lastChanges = reader.value() as number;
    this.lastInsertRowid = reader.value() as number | bigint;
    if (!failed) this.task.extra?.read(reader);
  }

  #readRows(count: number): boolean {
    const { format, info } = this.task;
    try {
      const build = (this.shape as RowShape).builder(format.mode, count);
      for (let i = 0; i < count; i++) this.rows.push(build(reader));
      return true;
    } catch (error) {
      const reads = info.purpose === Purpose.Read;
      this.failure = { thrown: unreadable(error as Error, info.sql, reads) };
      if (reads) this.cancel();
      return false;
    }
  }
}
