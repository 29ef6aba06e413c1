// Words that often name a column, and are seldom a field's whole value.
#pragma once

#include "modules/csv/sample.h"

namespace forklite::modules::csv {

// Whether the first of these rows has such a word, which is not found again below it.
bool hasUsualName(SampleRows rows);

}  // namespace forklite::modules::csv
