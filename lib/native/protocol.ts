// The numbers that native/engine/protocol.h defines and explains.

export const enum Reply {
  Failed = 1,
  Threw = 2,
  SchemaChanged = 4,
  More = 8,
  NewShape = 16,
  Slow = 32,
  NotOwned = 64,
}

export const enum EventHead {
  Bits = 8,
  Mask = 0xff,
}

export const enum Event {
  Function,
  Aggregates,
  Log,
  TableConnect,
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
