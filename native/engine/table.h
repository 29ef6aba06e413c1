// Read-only virtual tables whose rows come from JavaScript.
//
// A table's first columns are its parameters, which are hidden. Events, fields and answers:
//   TableConnect  (module) arguments -> table id, schema, direct only, count, parameters
//   CursorFilter  (cursor) table id, bit set of the parameters given, their values -> row
//   CursorNext    (cursor) -> row
//   CursorRefuse  (cursor) column -> throws the reason why that value was refused
// A row is a value for every column, and an empty answer is the end.
#pragma once

#include "engine/call.h"

namespace forklite::engine::requests {

// id, name, eponymous only -> nothing
void createTableModule(Call& call);

}  // namespace forklite::engine::requests
