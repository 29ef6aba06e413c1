#include "modules/csv/candidate.h"

#include <algorithm>
#include <string>
#include <utility>

#include "modules/csv/text.h"

namespace forklite::modules::csv {
namespace {

template <typename Rate>
double meanOf(SampleRows rows, Rate rate) {
  double sum = 0;
  for (const SampleRow& row : rows) sum += rate(row);
  return rows.empty() ? 1 : sum / static_cast<double>(rows.size());
}

double fitOf(const SampleRow& row, const SampleRow& header) {
  if (row.isBroken) return 0;
  if (row.size() == header.size()) return 1;
  if (row.filled() > header.size()) return 0.1;
  if (row.size() >= header.filled()) return 0.95;  // They differ in delimiters at the end.
  return row.size() > 1 ? 0.8 : 0.3;
}

// Prose has a space after its punctuation, no quote next to it, and no tabs.
double tidinessOf(std::string_view field) {
  double tidiness = 1;
  for (size_t at = 0; at < field.size(); ++at) {
    if (std::ranges::find(kDelimiters, field[at]) == kDelimiters.end()) continue;
    const char next = at + 1 < field.size() ? field[at + 1] : '\0';
    const bool touchesQuote = next == '"' || (at > 0 && field[at - 1] == '"');
    const double inProse = field[at] == ',' ? 0.9 : 0.7;
    tidiness = std::min(tidiness, touchesQuote || field[at] == '\t' ? 0.3
                                  : next == ' '                     ? inProse
                                                                    : 0.5);
  }
  return tidiness;
}

double tidinessOfRow(const SampleRow& row) {
  double tidiness = 1;
  for (size_t index = 0; index < row.size(); ++index) {
    if (!row.fields[index].quoted && row.kinds[index] == FieldKind::Text)
      tidiness = std::min(tidiness, tidinessOf(row[index]));
  }
  return tidiness;
}

Candidate read(Sample sample, const Dialect& dialect, const Options& options) {
  Candidate made{dialect, rowsOf(sample, dialect), {}};
  if (made.rows.empty()) return made;
  if (options.expectsHeader) {
    const auto named = findNamedHeader(made.rows, options.knownNames);
    made.hasKnownNames = named && (*named == 0 || !options.skip);
    if (!options.skip)
      made.preamble = named ? Preamble{*named} : findPreamble(made.rows, dialect.delimiter);
  }
  const SampleRows table = made.table();
  made.fit = meanOf(table, [&](const SampleRow& row) { return fitOf(row, table[0]); });
  return made;
}

bool isBroken(const Candidate& candidate) {
  return std::ranges::any_of(candidate.table(), &SampleRow::isBroken);
}

bool hasQuotes(const SampleRow& row) {
  return std::ranges::any_of(row.fields, &Record::Field::quoted);
}

bool hasStrayQuote(const SampleRow& row) {
  for (size_t index = 0; index < row.size(); ++index) {
    if (!row.fields[index].quoted && row[index].find_first_of("\"'") != std::string_view::npos)
      return true;
  }
  return false;
}

bool isSpaced(const SampleRow& row) {
  for (size_t index = 1; index < row.size(); ++index) {
    if (!row.fields[index].spaced && !row.fields[index].quoted && !row[index].empty()) return false;
  }
  return true;
}

// As in a | b | c.
bool isPaddedOnBothSides(const SampleRow& row) {
  for (size_t index = 0; index + 1 < row.size(); ++index) {
    if (!row.fields[index].quoted && !row[index].empty() && !row[index].ends_with(' '))
      return false;
  }
  return true;
}

}  // namespace

// RFC 4180 is given up only for something that reads the whole sample, and reads it better.
Candidate Candidate::of(Sample sample, char delimiter, const Options& options) {
  Candidate best = read(sample,
                        {.delimiter = delimiter,
                         .quote = options.quote.value_or('"'),
                         .backslashEscapes = options.backslashEscapes.value_or(false),
                         .trims = options.trims},
                        options);
  const auto consider = [&](auto change, auto isBetter) {
    if (best.rows.empty()) return;
    Dialect dialect = best.dialect;
    change(dialect);
    Candidate other = read(sample, dialect, options);
    if (!other.rows.empty() && !isBroken(other) && isBetter(other)) best = std::move(other);
  };

  if (!options.quote && delimiter != '\'' && contains(sample.text, '\'') &&
      std::ranges::none_of(best.rows, hasQuotes)) {
    consider([](Dialect& dialect) { dialect.quote = '\''; },
             [&](const Candidate& other) {
               // An apostrophe at the start of one line must not swallow the next.
               if (other.rows.size() < best.rows.size() || other.fit < 0.9) return false;
               return other.fit > best.fit ||
                      (other.fit == best.fit && hasQuotes(other.table()[0]));
             });
  }
  if (!options.backslashEscapes && contains(sample.text, std::string{'\\', best.dialect.quote})) {
    consider([](Dialect& dialect) { dialect.backslashEscapes = true; },
             [&](const Candidate& other) {
               return isBroken(best) ||
                      (std::ranges::any_of(best.rows, hasStrayQuote) && other.fit > best.fit &&
                       other.rows.size() >= best.rows.size());
             });
  }
  // Programs that write tabs or bars often quote nothing.
  if (!options.quote && (delimiter == '\t' || delimiter == '|') && isBroken(best)) {
    consider([](Dialect& dialect) { dialect.quote = '\0'; },
             [](const Candidate& other) {
               const auto isQuoted = [](const SampleRow& row) { return row[0].starts_with('"'); };
               return other.fit == 1 && other.width() > 1 && !isQuoted(other.table()[0]);
             });
  }
  if (best.width() > 1 &&
      std::ranges::any_of(std::span(best.table()[0].fields).subspan(1), &Record::Field::spaced)) {
    consider([](Dialect& dialect) { dialect.isSpaced = true; },
             [&](const Candidate& other) {
               return other.fit >= best.fit && std::ranges::all_of(other.table(), isSpaced);
             });
  }
  if (!options.trims && best.dialect.isSpaced && best.table()[0][0].ends_with(' ') &&
      std::ranges::all_of(best.table(), isPaddedOnBothSides)) {
    consider([](Dialect& dialect) { dialect.trims = true; },
             [&](const Candidate& other) { return other.fit >= best.fit; });
  }
  return best;
}

double Candidate::score() const {
  if (width() < 2) return 0;
  const SampleRow& header = table()[0];
  double score = tidinessOfRow(header) * meanOf(table(), [&](const SampleRow& row) {
                   return fitOf(row, header) * tidinessOfRow(row);
                 });
  // A mark that only ends lines separates nothing.
  if (std::ranges::none_of(table(), [](const SampleRow& row) { return row.filled() > 1; }))
    score *= 0.2;
  if (preamble.rows > 0)
    score *= 0.8 * meanOf(SampleRows(rows).first(preamble.rows), tidinessOfRow);
  return preamble.doubt ? score * 0.7 : score;
}

}  // namespace forklite::modules::csv
