#pragma once

#include <string>

namespace forklite::engine {

// The name of a primary or extended result code, such as "SQLITE_CONSTRAINT_UNIQUE".
std::string resultCodeName(int code);

}  // namespace forklite::engine
