// Tells a header from data where both are text, by the form of the fields.
#pragma once

#include "modules/csv/sample.h"

namespace forklite::modules::csv {

// Whether the first row shares something with those below that a name would not, such as the
// pattern of 12 Main St, and stands out from them in no column. Words above words do not count.
bool resemblesRowsBelow(SampleRows rows);

}  // namespace forklite::modules::csv
