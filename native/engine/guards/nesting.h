// What a statement may not do from a callback of another. SQLite allows all of it, and then loses
// writes or reads freed memory.
#pragma once

#include <string_view>

#include "engine/call.h"
#include "engine/sql_text.h"

namespace forklite::engine {

// These fail the call, and return false, if the answer is no.
bool mayCompile(Call& call, std::string_view sql);
bool mayStart(Call& call, StatementKind kind);
bool mayOpenBlob(Call& call, bool writable);

}  // namespace forklite::engine
