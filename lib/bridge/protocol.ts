// Written by scripts/protocol.mjs from native/protocol.h, which explains each number. Do not edit.

export const enum Tag {
  Null = 0,
  Int32 = 1,
  Real = 2,
  Int53 = 3,
  Int64 = 4,
  Ascii = 5,
  Utf16 = 6,
  Blob = 7,
  JoinedText = 8,
  AttachedText = 9,
  AttachedValue = 10,
  Malformed = 11,
  Refused = 12,
  Array = 13,
}

export const enum Layout {
  CellWords = 2,
  BufferBytes = 1048576,
  InlineZoneBytes = 262144,
  WindowBytes = 8000,
}

export const enum Reply {
  Failed = 1,
  Threw = 2,
  SchemaChanged = 4,
  More = 8,
  NewShape = 16,
  Slow = 32,
  NotOwned = 64,
  InTransaction = 128,
  RolledBack = 256,
  OnDemand = 512,
}

export const enum EventHead {
  Bits = 8,
  Mask = 255,
}

export const enum Event {
  Trace = 0,
  Profile = 1,
  Update = 2,
  Preupdate = 3,
  Commit = 4,
  Rollback = 5,
  Wal = 6,
  Authorize = 7,
  Busy = 8,
  Progress = 9,
  CollationNeeded = 10,
  Function = 11,
  CompilingFunction = 12,
  ForgetArgument = 13,
  Aggregates = 14,
  Compare = 15,
  Conflict = 16,
  Tokenize = 17,
  Rank = 18,
  Csv = 19,
  TableConnect = 20,
  TablePlan = 21,
  TableWrite = 22,
  TableTransaction = 23,
  TableRename = 24,
  TableDestroy = 25,
  TableDisconnect = 26,
  CursorFilter = 27,
  CursorNext = 28,
  CursorRefuse = 29,
  CursorClose = 30,
}

export const enum AggregateRecord {
  Start = 0,
  Step = 1,
  Inverse = 2,
  Result = 3,
  Release = 4,
}

export const enum Delivery {
  Run = 0,
  Hold = 1,
  WholeGroup = 2,
}

export const enum ModuleUse {
  Created = 0,
  Eponymous = 1,
  Either = 2,
}

export const enum RowIdentity {
  Position = 0,
  Content = 1,
  Given = 2,
}

export const enum TableStep {
  Begin = 0,
  Sync = 1,
  Commit = 2,
  Rollback = 3,
  Savepoint = 4,
  RollbackTo = 5,
}

export const enum CsvQuestion {
  FindEncoding = 0,
  Decode = 1,
  Read = 2,
}

export const enum CsvNotice {
  Text = 0,
  AssumedPoint = 1,
}

export const enum Wal {
  DefaultSizeLimit = 16777216,
}

export const enum BusyAdvice {
  None = 0,
  KeepWaiting = 1,
  GiveUp = 2,
}

export const enum Take {
  Nothing = 0,
  Changes = 1,
  First = 2,
  All = 3,
  Each = 4,
  Script = 5,
  Resume = 6,
}

export const enum Rule {
  None = 0,
  InTransaction = 1,
  LeavesNoTransaction = 2,
  InGroup = 4,
  ReadsOnly = 8,
  KeepsCounters = 16,
  BesideWrites = 32,
  BeginsGroup = 64,
  EndsGroup = 128,
  ListsReads = 256,
  ListsColumns = 512,
}

export const enum JobFlag {
  None = 0,
  Claims = 1,
  Releases = 2,
  Drains = 4,
  Streams = 8,
}

export const enum MessageKind {
  Part = 0,
  Last = 1,
  Event = 2,
}

export const enum Privacy {
  Private = 0,
  Foreign = 1,
  Open = 2,
  Missing = 3,
}

export const enum OwnCode {
  Busy = -1,
  NoStatement = -2,
  ManyStatements = -3,
  Misuse = -4,
  RunAlone = -5,
}
