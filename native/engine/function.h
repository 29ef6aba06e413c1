#pragma once

#include "engine/call.h"

namespace forklite::engine::requests {

// id, name, arity, deterministic, direct only -> nothing
void createFunction(Call& call);

}  // namespace forklite::engine::requests
