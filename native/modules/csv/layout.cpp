#include "modules/csv/layout.h"

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include "modules/csv/candidate.h"
#include "modules/csv/header.h"
#include "modules/csv/numbers.h"
#include "modules/csv/text.h"

namespace forklite::modules::csv {
namespace {

std::string nameOf(char delimiter) {
  if (delimiter == ',') return "a comma";
  if (delimiter == ';') return "a semicolon";
  if (delimiter == '\t') return "a tab";
  if (delimiter == '|') return "a bar";
  return delimiter == ' ' ? "a space" : std::string{'"', delimiter, '"'};
}

Layout layoutOf(const Candidate& chosen) {
  return {chosen.dialect, chosen.preamble.rows == 0 ? 0 : chosen.table()[0].line - 1,
          lacksHeader(chosen.table()), chosen.preamble.doubt};
}

bool isSplit(const SampleRow& row) { return row.size() > 1; }

// Whether a name in the header has this in it as no phrase would.
bool headerHas(const Candidate& candidate, char delimiter) {
  const SampleRow& header = candidate.table()[0];
  for (size_t index = 0; index < header.size(); ++index) {
    if (!header.fields[index].quoted && header.kinds[index] == FieldKind::Text &&
        contains(header[index], delimiter) && !contains(header[index], std::string{delimiter, ' '}))
      return true;
  }
  return false;
}

bool readsAsWell(const Candidate& rival, const Candidate& best) {
  if (rival.width() < best.width() || rival.fit < best.fit || best.hasKnownNames) return false;
  return rival.score() > 0.95 * best.score() ||
         (rival.width() == best.width() && rival.table()[0].line == best.table()[0].line &&
          headerHas(best, rival.dialect.delimiter));
}

// Whether the first line is the name of a single column, whatever would split the others.
bool startsWithOnlyName(const std::vector<Candidate>& candidates, const Options& options) {
  const auto namesColumn = [&](std::string_view field) {
    return std::ranges::any_of(options.knownNames, [&](const std::string& name) {
      return equalIgnoringCase(name, trimmed(field));
    });
  };
  return options.expectsHeader && std::ranges::all_of(candidates, [&](const Candidate& each) {
           if (each.rows.empty() || isSplit(each.rows[0]) || each.hasKnownNames) return false;
           return options.skip || (namesColumn(each.rows[0][0]) &&
                                   (each.preamble.rows == 0 || !namesColumn(each.table()[0][0])));
         });
}

// Whether commas split nothing here but numbers such as 2,50.
bool hasOnlyDecimalCommas(SampleRows rows) {
  return std::ranges::any_of(rows, isSplit) && std::ranges::all_of(rows, [](const SampleRow& row) {
           return !isSplit(row) ||
                  (row.size() == 2 &&
                   notationOf(std::string(row[0]).append(",").append(row[1])) != Notation::None);
         });
}

// Whether one that is never chosen gives every row one width, and some column only numbers.
bool makesTable(Sample sample, char delimiter) {
  std::vector<std::vector<FieldKind>> table;
  for (const SampleRow& row : rowsOf(sample, {.delimiter = delimiter})) {
    std::vector<FieldKind>& kinds = table.emplace_back();
    for (size_t index = 0; index < row.size(); ++index) {
      // Columns are lined up with several spaces.
      if (delimiter != ' ' || !row[index].empty() || row.fields[index].quoted)
        kinds.push_back(row.kinds[index]);
    }
    if (kinds.size() < 2 || kinds.size() != table[0].size()) return false;
  }
  if (table.size() < 3) return false;
  // A word and a number may be a street and a house.
  const size_t needed = delimiter == ' ' && table[0].size() == 2 ? 2 : 1;
  size_t numeric = 0;
  for (size_t column = 0; column < table[0].size(); ++column) {
    const auto hasNumber = [&](const auto& kinds) { return kinds[column] == FieldKind::Number; };
    if (std::all_of(table.begin() + 1, table.end(), hasNumber)) ++numeric;
  }
  return numeric >= needed;
}

Layout layoutOfOneColumn(Sample sample, const Candidate& chosen, const Options& options) {
  Layout layout = layoutOf(chosen);
  if (!options.expectsHeader || layout.doubt || chosen.rows.empty() || chosen.rows[0].hasValue())
    return layout;
  for (const char delimiter : {' ', ':', '#', '~', '^'}) {
    if (!contains(chosen.rows[0][0], delimiter) || !makesTable(sample, delimiter)) continue;
    layout.doubt = {
        chosen.rows[0].line,
        "this may be one column, or the fields may be separated by " + nameOf(delimiter),
        "delimiter"};
  }
  return layout;
}

// The first that leaves every row whole.
Layout layoutWithoutDelimiter(Sample sample, Options options) {
  options.skip = 0;
  for (const char delimiter : kDelimiters) {
    const Candidate candidate = Candidate::of(sample, delimiter, options);
    if (std::ranges::none_of(candidate.rows, isSplit)) return layoutOf(candidate);
  }
  return layoutOf(Candidate::of(sample, ',', options));
}

}  // namespace

Layout guessLayout(Sample sample, const Options& options) {
  if (options.delimiter) return layoutOf(Candidate::of(sample, *options.delimiter, options));
  std::vector<Candidate> candidates;
  for (const char delimiter : kDelimiters) {
    if (delimiter == ',' || contains(sample.text, delimiter))
      candidates.push_back(Candidate::of(sample, delimiter, options));
  }
  if (startsWithOnlyName(candidates, options)) return layoutWithoutDelimiter(sample, options);

  const Candidate& best = *std::ranges::max_element(candidates, {}, [](const Candidate& each) {
    return each.score() + (each.hasKnownNames ? 1 : 0);
  });
  if (best.width() < 2) {
    return options.expectsHeader && hasOnlyDecimalCommas(best.rows)
               ? layoutWithoutDelimiter(sample, options)
               : layoutOfOneColumn(sample, best, options);
  }
  Layout layout = layoutOf(best);
  for (const Candidate& rival : candidates) {
    if (&rival == &best || !readsAsWell(rival, best)) continue;
    const auto [first, second] = std::minmax({&best, &rival});
    layout.doubt = {best.table()[0].line,
                    "the fields may be separated by " + nameOf(first->dialect.delimiter) +
                        " or by " + nameOf(second->dialect.delimiter),
                    "delimiter"};
  }
  return layout;
}

}  // namespace forklite::modules::csv
