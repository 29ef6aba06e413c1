import { LIMITS } from '../../core/tunables.js';
import { constants as codes } from '../../result-codes.js';

/** A flag for `mode`: open the database for reading only. */
export const OPEN_READONLY: number = 0x1;
/** A flag for `mode`: open the database for reading and writing. */
export const OPEN_READWRITE: number = 0x2;
/** A flag for `mode`, with `OPEN_READWRITE`: create the file if it is missing. */
export const OPEN_CREATE: number = 0x4;
/** A flag for `mode`: read a name that starts with `file:` as a URI. */
export const OPEN_URI: number = 0x40;
/** A flag for `mode` that changes nothing, since only one thread uses each connection. */
export const OPEN_FULLMUTEX: number = 0x10000;
/**
 * A flag for `mode`, with `OPEN_URI`: share an in-memory database among connections that name it.
 */
export const OPEN_SHAREDCACHE: number = 0x20000;
/** A flag for `mode` that changes nothing, since each connection has its own cache. */
export const OPEN_PRIVATECACHE: number = 0x40000;
/** The result code for success. */
export const OK: number = codes.SQLITE_OK;
/** The `errno` of a general error, such as a mistake in the SQL. */
export const ERROR: number = codes.SQLITE_ERROR;
/** The `errno` of a fault inside SQLite. */
export const INTERNAL: number = codes.SQLITE_INTERNAL;
/** The `errno` for access that is not permitted. */
export const PERM: number = codes.SQLITE_PERM;
/** The `errno` of an operation that was aborted. */
export const ABORT: number = codes.SQLITE_ABORT;
/** The `errno` for a lock that another connection holds. */
export const BUSY: number = codes.SQLITE_BUSY;
/** The `errno` for a table that is locked, usually by the same connection. */
export const LOCKED: number = codes.SQLITE_LOCKED;
/** The `errno` for a lack of memory. */
export const NOMEM: number = codes.SQLITE_NOMEM;
/** The `errno` of a write to a read-only database. */
export const READONLY: number = codes.SQLITE_READONLY;
/** The `errno` of a statement that was interrupted. */
export const INTERRUPT: number = codes.SQLITE_INTERRUPT;
/** The `errno` of a failure to read or write a file. */
export const IOERR: number = codes.SQLITE_IOERR;
/** The `errno` for a damaged database file. */
export const CORRUPT: number = codes.SQLITE_CORRUPT;
/** The `errno` for a file control that SQLite does not know. */
export const NOTFOUND: number = codes.SQLITE_NOTFOUND;
/** The `errno` for a full disk, or a database at its size limit. */
export const FULL: number = codes.SQLITE_FULL;
/** The `errno` for a file that cannot be opened. */
export const CANTOPEN: number = codes.SQLITE_CANTOPEN;
/** The `errno` of a failure in the locking protocol of WAL mode. */
export const PROTOCOL: number = codes.SQLITE_PROTOCOL;
/** A result code that SQLite defines but does not use. */
export const EMPTY: number = codes.SQLITE_EMPTY;
/** The `errno` for a schema that has changed under a statement. */
export const SCHEMA: number = codes.SQLITE_SCHEMA;
/** The `errno` for a text or blob that is too large. */
export const TOOBIG: number = codes.SQLITE_TOOBIG;
/** The `errno` of a write that breaks a constraint. */
export const CONSTRAINT: number = codes.SQLITE_CONSTRAINT;
/** The `errno` for a value of the wrong type, such as text for a rowid. */
export const MISMATCH: number = codes.SQLITE_MISMATCH;
/** The `errno` of a call that is not allowed, such as one on a closed database. */
export const MISUSE: number = codes.SQLITE_MISUSE;
/** The `errno` for a file that is larger than the system supports. */
export const NOLFS: number = codes.SQLITE_NOLFS;
/** The `errno` of a statement that an authorizer has denied. */
export const AUTH: number = codes.SQLITE_AUTH;
/** A result code that SQLite defines but does not use. */
export const FORMAT: number = codes.SQLITE_FORMAT;
/** The `errno` for a parameter that the statement does not have. */
export const RANGE: number = codes.SQLITE_RANGE;
/** The `errno` for a file that is not a database. */
export const NOTADB: number = codes.SQLITE_NOTADB;
/** For `configure('limit', …)`: the most bytes in a text, a blob or a row. */
export const LIMIT_LENGTH: number = LIMITS.length;
/** For `configure('limit', …)`: the most bytes in a statement's SQL. */
export const LIMIT_SQL_LENGTH: number = LIMITS.sqlLength;
/** For `configure('limit', …)`: the most columns in a table, an index or a result. */
export const LIMIT_COLUMN: number = LIMITS.column;
/** For `configure('limit', …)`: the deepest nesting of an expression. */
export const LIMIT_EXPR_DEPTH: number = LIMITS.exprDepth;
/** For `configure('limit', …)`: the most terms in a compound SELECT. */
export const LIMIT_COMPOUND_SELECT: number = LIMITS.compoundSelect;
/** For `configure('limit', …)`: the most instructions in a compiled statement. */
export const LIMIT_VDBE_OP: number = LIMITS.vdbeOp;
/** For `configure('limit', …)`: the most arguments of a function. */
export const LIMIT_FUNCTION_ARG: number = LIMITS.functionArg;
/** For `configure('limit', …)`: the most attached databases. */
export const LIMIT_ATTACHED: number = LIMITS.attached;
/** For `configure('limit', …)`: the most bytes in a LIKE or GLOB pattern. */
export const LIMIT_LIKE_PATTERN_LENGTH: number = LIMITS.likePatternLength;
/** For `configure('limit', …)`: the highest number of a parameter. */
export const LIMIT_VARIABLE_NUMBER: number = LIMITS.variableNumber;
/** For `configure('limit', …)`: the deepest nesting of triggers. */
export const LIMIT_TRIGGER_DEPTH: number = LIMITS.triggerDepth;
/** For `configure('limit', …)`: the most helper threads that one statement may start. */
export const LIMIT_WORKER_THREADS: number = LIMITS.workerThreads;
