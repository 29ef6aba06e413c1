#pragma once

#include "engine/call.h"

namespace forklite::engine::requests {

// id, name, arity, deterministic, direct only, innocuous, JSON, has an inverse -> nothing
void createAggregate(Call& call);

}  // namespace forklite::engine::requests
