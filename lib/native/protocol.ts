// The numbers that native/engine/protocol.h defines and explains.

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
  Mask = 0xff,
}

export const enum Event {
  Trace,
  Profile,
  Update,
  Preupdate,
  Commit,
  Rollback,
  Wal,
  Authorize,
  Busy,
  Progress,
  CollationNeeded,
  Function,
  CompilingFunction,
  ForgetArgument,
  Aggregates,
  Compare,
  Conflict,
  Tokenize,
  Rank,
  Csv,
  TableConnect,
  TablePlan,
  TableWrite,
  TableTransaction,
  TableRename,
  TableDestroy,
  TableDisconnect,
  CursorFilter,
  CursorNext,
  CursorRefuse,
  CursorClose,
}

export const enum AggregateRecord {
  Start,
  Step,
  Inverse,
  Result,
  Release,
}

/** The subject of `Event.Aggregates`, as in native/engine/callbacks.h. */
export const enum Delivery {
  Run,
  Hold,
  WholeGroup,
}
