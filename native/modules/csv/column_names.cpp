#include "modules/csv/column_names.h"

#include <algorithm>
#include <cstddef>
#include <string_view>

#include "modules/csv/text.h"

namespace forklite::modules::csv {
namespace {

bool isUsualName(std::string_view field) {
  const std::string_view lastWord = field.substr(field.find_last_of(" _") + 1);
  return isOneOf(lastWord, {"id", "name", "code"}) ||
         isOneOf(field,
                 {"address", "amount", "category", "city",  "country", "date",    "description",
                  "email",   "item",   "key",      "label", "price",   "product", "status",
                  "title",   "type",   "value",    "datum", "fecha",   "naam",    "namn",
                  "navn",    "nom",    "nombre",   "nome"});
}

}  // namespace

bool hasUsualName(SampleRows rows) {
  for (size_t column = 0; column < rows[0].size(); ++column) {
    const std::string_view field = rows[0].trimmedAt(column);
    const auto hasIt = [&](const SampleRow& row) { return row.trimmedAt(column) == field; };
    if (isUsualName(field) && std::ranges::none_of(rows.subspan(1), hasIt)) return true;
  }
  return false;
}

}  // namespace forklite::modules::csv
