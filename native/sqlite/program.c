// Part of amalgamation.c. Whatever is not recognised here counts against a shortcut.
#include "sqlite/program.h"

// A statement's own instructions, and then those of each trigger that it may fire.
typedef struct {
  const Op* next;
  const Op* end;
  const SubProgram* trigger;
} OpIterator;

static OpIterator opsOf(sqlite3_stmt* statement) {
  const Vdbe* program = (const Vdbe*)statement;
  return (OpIterator){program->aOp, program->aOp + program->nOp, program->pProgram};
}

static const Op* nextOp(OpIterator* ops) {
  while (ops->next == ops->end) {
    const SubProgram* trigger = ops->trigger;
    if (trigger == 0) return 0;
    *ops = (OpIterator){trigger->aOp, trigger->aOp + trigger->nOp, trigger->pNext};
  }
  return ops->next++;
}

static const FuncDef* functionOf(const Op* op) {
  if (op->p4type == P4_FUNCCTX) return op->p4.pCtx->pFunc;
  return op->p4type == P4_FUNCDEF ? op->p4.pFunc : 0;
}

// SQLite's own have no user data.
static bool isForeignCollation(const CollSeq* collation) {
  return collation != 0 && collation->pUser != 0;
}

static bool usesForeignCollation(const Op* op) {
  if (op->p4type == P4_COLLSEQ) return isForeignCollation(op->p4.pColl);
  if (op->p4type != P4_KEYINFO || op->p4.pKeyInfo == 0) return false;
  for (int i = 0; i < op->p4.pKeyInfo->nAllField; ++i) {
    if (isForeignCollation(op->p4.pKeyInfo->aColl[i])) return true;
  }
  return false;
}

static bool replacesBuiltInFunction(const sqlite3* database) {
  for (HashElem* each = sqliteHashFirst(&database->aFunc); each; each = sqliteHashNext(each)) {
    const char* name = ((const FuncDef*)sqliteHashData(each))->zName;
    const int bucket = SQLITE_FUNC_HASH(sqlite3UpperToLower[(u8)name[0]], sqlite3Strlen30(name));
    if (sqlite3FunctionSearch(bucket, name) != 0) return true;
  }
  return false;
}

static bool hasAdditions(Table* shadow) {
  const Index* index = shadow->pIndex;
  return shadow->pTrigger != 0 || sqlite3FkReferences(shadow) != 0 ||
         (index != 0 && (!IsPrimaryKeyIndex(index) || index->pNext != 0));
}

static bool namesContentTable(const Table* table) {
  // The first three are the module, the schema and the name.
  for (int i = 3; i < table->u.vtab.nArg; ++i) {
    if (sqlite3_strlike("%content%=%", table->u.vtab.azArg[i], 0) == 0) return true;
  }
  return false;
}

// Whether this is an FTS5 table that stores its own content. Its SQL then reaches only its shadow
// tables, which call no function unless somebody has added to them.
static bool isSelfContained(sqlite3* database, const VTable* handle) {
  if (handle->pVtab == 0 || handle->pVtab->pModule->xUpdate != fts5UpdateMethod ||
      sqliteHashFirst(&database->aDb[1].pSchema->trigHash) != 0 ||
      replacesBuiltInFunction(database)) {
    return false;
  }
  bool found = false;
  for (const Db* schema = database->aDb; schema < database->aDb + database->nDb; ++schema) {
    const Hash* tables = &schema->pSchema->tblHash;
    for (HashElem* each = sqliteHashFirst(tables); each; each = sqliteHashNext(each)) {
      Table* table = sqliteHashData(each);
      if ((table->tabFlags & TF_Shadow) != 0 && hasAdditions(table)) return false;
      if (IsVirtual(table) && sqlite3GetVTable(database, table) == handle) {
        found = !namesContentTable(table);
      }
    }
  }
  return found;
}

forklite_calls forklite_program_calls(sqlite3_stmt* statement) {
  sqlite3* database = ((Vdbe*)statement)->db;
  forklite_calls calls = {0};
  OpIterator ops = opsOf(statement);
  for (const Op* op; (op = nextOp(&ops)) != 0;) {
    const FuncDef* function = functionOf(op);
    if (function != 0 && (function->funcFlags & SQLITE_FUNC_BUILTIN) == 0) {
      *(function->xFinalize == 0 ? &calls.function : &calls.aggregate) = true;
    }
    calls.collation |= usesForeignCollation(op);
    if (op->p4type == P4_VTAB || op->opcode == OP_VCreate || op->opcode == OP_VDestroy) {
      calls.table = true;
      calls.anySql =
          calls.anySql || op->p4type != P4_VTAB || !isSelfContained(database, op->p4.pVtab);
    }
  }
  return calls;
}

static bool opensStoredData(const Op* op) {
  return op->opcode == OP_OpenRead || op->opcode == OP_ReopenIdx;
}

static bool isStoredCursor(const Vdbe* query, int cursor) {
  for (const Op* op = query->aOp; op < query->aOp + query->nOp; ++op) {
    if (opensStoredData(op) && op->p1 == cursor) return true;
  }
  return false;
}

// Whether it only takes a row out of a sorter or a transient table.
static bool readsOnlyResults(const Vdbe* query, const Op* op) {
  switch (op->opcode) {
    case OP_Column:
    case OP_Next:
    case OP_Prev:
      return !isStoredCursor(query, op->p1);
    case OP_SorterData:
    case OP_SorterNext:
    case OP_IfPos:
    case OP_ResultRow:
    case OP_DecrJumpZero:
    case OP_Noop:
      return true;
    default:
      return false;
  }
}

static bool jumps(const Op* op) {
  return (sqlite3OpcodeProperty[op->opcode] & OPFLG_JUMP) != 0 && op->p2 != 0;
}

// Whether it leaves the straight path by a register, or runs code whose effects or result could
// tell when it was run.
static bool isUnpredictable(const Op* op) {
  const FuncDef* function = functionOf(op);
  if (function != 0) {
    return (function->funcFlags & SQLITE_FUNC_BUILTIN) == 0 ||
           (function->funcFlags & (SQLITE_FUNC_CONSTANT | SQLITE_FUNC_SLOCHNG)) == 0;
  }
  switch (op->opcode) {
    case OP_Gosub:
    case OP_Return:
    case OP_Yield:
    case OP_EndCoroutine:
    case OP_Jump:
    case OP_VOpen:
    case OP_VFilter:
    case OP_VColumn:
      return true;
    default:
      return false;
  }
}

static int addressOfOnlyResultRow(const Vdbe* query) {
  int address = -1;
  for (int at = 0; at < query->nOp; ++at) {
    if (query->aOp[at].opcode != OP_ResultRow) continue;
    if (address >= 0) return -1;
    address = at;
  }
  return address;
}

// Recognises a last loop that returns a row on every pass:
//
//   top:  ...           jumps only forwards, to `row` at most, or out of the loop
//   row:  ResultRow
//         DecrJumpZero  if there is a LIMIT
//   next: Next top
//         ...           no jumps
//   halt: Halt
forklite_rows forklite_program_rows(sqlite3_stmt* statement) {
  const Vdbe* query = (const Vdbe*)statement;
  const Op* ops = query->aOp;
  const int row = addressOfOnlyResultRow(query);
  // Even a sorter that has all its rows may still have to compare them.
  if (row < 0 || row + 2 >= query->nOp || forklite_program_calls(statement).collation) {
    return FORKLITE_ROWS_UNKNOWN;
  }
  const int next = ops[row + 1].opcode == OP_DecrJumpZero ? row + 2 : row + 1;
  const int mover = ops[next].opcode;
  const int top = ops[next].p2;
  if ((mover != OP_Next && mover != OP_Prev && mover != OP_SorterNext) || top > row) {
    return FORKLITE_ROWS_UNKNOWN;
  }

  int halt = next + 1;
  for (; halt < query->nOp && ops[halt].opcode != OP_Halt; ++halt) {
    if (jumps(&ops[halt]) || isUnpredictable(&ops[halt])) return FORKLITE_ROWS_UNKNOWN;
  }
  bool computed = true;
  for (int at = top; at <= next; ++at) {
    const Op* op = &ops[at];
    const bool staysInPass = op->p2 > at && op->p2 <= row;
    const bool leavesLoop = op->p2 > next && op->p2 <= halt;
    // An OFFSET is spent before the first row.
    const bool isOffset = op->opcode == OP_IfPos && op->p2 == next;
    if (isUnpredictable(op) ||
        (at < next && jumps(op) && !(staysInPass || leavesLoop || isOffset))) {
      return FORKLITE_ROWS_UNKNOWN;
    }
    computed &= readsOnlyResults(query, op);
  }
  return computed ? FORKLITE_ROWS_COMPUTED : FORKLITE_ROWS_SCANNED;
}

static bool writesTree(sqlite3_stmt* write, int schema, int root) {
  OpIterator ops = opsOf(write);
  for (const Op* op; (op = nextOp(&ops)) != 0;) {
    if (op->opcode == OP_OpenWrite && op->p3 == schema && op->p2 == root) return true;
    if (op->opcode == OP_Clear && op->p2 == schema && op->p1 == root) return true;
  }
  return false;
}

// A virtual table writes these through programs of its own.
static bool belongsToShadowTable(const Schema* schema, Pgno root) {
  for (HashElem* each = sqliteHashFirst(&schema->tblHash); each; each = sqliteHashNext(each)) {
    const Table* table = sqliteHashData(each);
    if ((table->tabFlags & TF_Shadow) != 0 && table->tnum == root) return true;
  }
  return false;
}

bool forklite_program_may_change(sqlite3_stmt* write, sqlite3_stmt* query) {
  const Db* schemas = ((const Vdbe*)query)->db->aDb;
  const bool usesTables = forklite_program_calls(write).table;
  OpIterator ops = opsOf(query);
  for (const Op* op; (op = nextOp(&ops)) != 0;) {
    if (!opensStoredData(op)) continue;
    if (writesTree(write, op->p3, op->p2)) return true;
    if (usesTables && belongsToShadowTable(schemas[op->p3].pSchema, op->p2)) return true;
  }
  return false;
}

static bool isDeterministic(const FuncDef* function) {
  const bool isBuiltInAggregate =
      (function->funcFlags & SQLITE_FUNC_BUILTIN) != 0 && function->xFinalize != 0;
  // current_timestamp and its like have only the second flag, and are caught at the clock.
  return isBuiltInAggregate ||
         (function->funcFlags & (SQLITE_FUNC_CONSTANT | SQLITE_FUNC_SLOCHNG)) != 0;
}

// Any other virtual table may remember what it has read, or read something else.
static bool onlyUnpacksArguments(const VTable* table) {
  const sqlite3_module* module = table->pVtab == 0 ? 0 : table->pVtab->pModule;
#ifdef SQLITE_ENABLE_CARRAY
  if (module == &carrayModule) return true;
#endif
  return module == &jsonEachModule;
}

bool forklite_program_reads_only_pages(sqlite3_stmt* statement) {
  const Vdbe* query = (const Vdbe*)statement;
  for (int schema = 0; schema < query->db->nDb; ++schema) {
    if (DbMaskTest(query->btreeMask, schema) && !hasWal(&query->db->aDb[schema])) return false;
  }
  OpIterator ops = opsOf(statement);
  for (const Op* op; (op = nextOp(&ops)) != 0;) {
    const FuncDef* function = functionOf(op);
    if (function != 0 && !isDeterministic(function)) return false;
    if (op->p4type == P4_VTAB && !onlyUnpacksArguments(op->p4.pVtab)) return false;
  }
  return true;
}

bool forklite_program_ignores_wal(sqlite3_stmt* statement, int schema) {
  const Vdbe* query = (const Vdbe*)statement;
  return !DbMaskTest(query->btreeMask, schema) && hasWal(&query->db->aDb[schema]);
}

bool forklite_program_has_read_clock(sqlite3_stmt* query) {
  return ((const Vdbe*)query)->iCurrentTime != 0;
}

bool forklite_program_has_journal(sqlite3_stmt* write) { return ((Vdbe*)write)->usesStmtJournal; }

void forklite_program_set_journal(sqlite3_stmt* write, bool on) {
  ((Vdbe*)write)->usesStmtJournal = on;
}

int forklite_program_step(sqlite3_stmt* statement) { return sqlite3Step((Vdbe*)statement); }

int forklite_program_recompile(sqlite3_stmt* statement) {
  Vdbe* program = (Vdbe*)statement;
  const int status = sqlite3Reprepare(program);
  if (status != SQLITE_OK) return sqlite3ApiExit(program->db, status);
  sqlite3_reset(statement);
  return SQLITE_OK;
}
