// Lets a function return to SQLite's bytecode engine before it has its result. The engine then
// leaves the fiber from its own frame, and has the function finished when it is back. That spares
// the processor the returns that it would mispredict. See adr/0011-fiber.md.
#pragma once

#include <stdbool.h>

#include "sqlite/stack_switch.h"

#ifdef __cplusplus
extern "C" {
#endif

struct sqlite3_context;

// The user data of a function that defers has to start with this.
struct forklite_deferral {
  struct forklite_stacks* stacks;
  // Sets the result. An aggregate's context is gone by then.
  void (*finish)(struct sqlite3_context* context, void* call, int number);
  void* call;
  int number;
  // Set just before xFinal, unless that comes from the disposal of a statement, which cannot wait.
  // Only for an aggregate that forklite_call_only_when_running has marked.
  bool isFinalWaiting;
};

// False if scripts/amalgamation.mjs could not patch this release of SQLite.
bool forklite_can_defer(void);

// The last thing that xFunc or xFinal does, once it has filled in its deferral.
void forklite_defer(struct sqlite3_context* context);

#ifdef __cplusplus
}
#else

// In the place of an error code.
#define FORKLITE_DEFERRED (-0x464C)

// The patch puts these in OP_Function and OP_AggFinal.

#define FORKLITE_FINISH_FUNCTION(context)                        \
  if ((context)->isError == FORKLITE_DEFERRED) {                 \
    const struct forklite_deferral deferral =                    \
        *(struct forklite_deferral*)(context)->pFunc->pUserData; \
    (context)->isError = 0;                                      \
    forklite_leave(deferral.stacks);                             \
    deferral.finish(context, deferral.call, deferral.number);    \
  }

#define FORKLITE_FINALIZE(status, cell, function)                                                \
  if (((function)->funcFlags & (SQLITE_FUNC_RUNONLY | SQLITE_FUNC_BUILTIN)) ==                   \
      SQLITE_FUNC_RUNONLY) {                                                                     \
    ((struct forklite_deferral*)(function)->pUserData)->isFinalWaiting = true;                   \
  }                                                                                              \
  (status) = sqlite3VdbeMemFinalize(cell, function);                                             \
  if ((status) == FORKLITE_DEFERRED) {                                                           \
    const struct forklite_deferral deferral = *(struct forklite_deferral*)(function)->pUserData; \
    sqlite3_context context = {.pOut = (cell), .pFunc = (function), .enc = ENC((cell)->db)};     \
    forklite_leave(deferral.stacks);                                                             \
    deferral.finish(&context, deferral.call, deferral.number);                                   \
    (status) = context.isError;                                                                  \
  }

#endif
