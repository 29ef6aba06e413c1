// Looks through the rows below the reader's, to find the columns for a new table.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "modules/csv/converter.h"
#include "modules/csv/reader.h"

namespace forklite::modules::csv {

// The width of the header, without the columns at its end that have neither a name nor a value.
size_t columnsInUse(Reader& reader);

// INTEGER or REAL for each column in which that would lose nothing, and otherwise TEXT.
// @param startsWithData Whether the current row counts.
std::vector<std::string> inferTypes(Reader& reader, size_t columns, bool startsWithData,
                                    const ValueRules& rules);

}  // namespace forklite::modules::csv
