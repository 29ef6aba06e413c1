// Collations whose comparisons JavaScript makes: Compare (collation) left, right -> -1, 0 or 1.
#pragma once

#include <cstdint>

#include "engine/call.h"

namespace forklite::engine {

void addCollation(Call& call, const char* name, int32_t id);

namespace requests {

// id, name -> nothing
void createCollation(Call& call);

// name -> nothing
void removeCollation(Call& call);

}  // namespace requests
}  // namespace forklite::engine
