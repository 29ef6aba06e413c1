#include "modules/csv/preamble.h"

#include <algorithm>
#include <cstdint>

#include "modules/csv/column_names.h"
#include "modules/csv/header.h"
#include "modules/csv/text.h"

namespace forklite::modules::csv {
namespace {

constexpr size_t kMaxPreambleRows = 30;
constexpr size_t kMaxTitleRows = 5;

enum class Verdict : uint8_t { No, Perhaps, Yes };

Problem titleOrHeader(const Record& first, const Record& header) {
  return {first.line,
          "this may be a title, or the header. Skip " + std::to_string(header.line - 1) +
              " if it is a title, and otherwise 0",
          "skip"};
}

Problem notesOrTable(const Record& first, const Record& header) {
  return {first.line,
          "the table may begin here, or with a header further down. Skip " +
              std::to_string(header.line - 1) +
              " if the lines above that are notes, and otherwise " + std::to_string(first.line - 1),
          "skip"};
}

bool isComment(const SampleRow& row) { return row[0].starts_with('#'); }
bool hasOneField(const SampleRow& row) {
  return row.size() - std::ranges::count(row.kinds, FieldKind::Missing) < 2;
}
bool isLabelled(const SampleRow& row) {
  return row.filled() < 2 || isComment(row) || trimmed(row[0]).ends_with(':');
}
bool startsWithValue(const SampleRow& row) { return row.filled() > 1 && isValue(row.kinds[0]); }
bool hasWords(const SampleRow& row) { return contains(trimmed(row[0]), ' '); }

// A blank line says nothing in a file that has one after every row.
bool isSetOff(SampleRows table) {
  return table[0].followsBlank &&
         (table.size() == 1 || shareOf(table.subspan(1), &SampleRow::followsBlank) <= 0.5);
}

// Above a single column, only several words and the file's one gap tell of a title.
std::optional<Problem> doubtOfOneColumn(SampleRows rows) {
  if (rows.size() < 3 || !rows[1].followsBlank || rows[1].hasValue() || !hasWords(rows[0]) ||
      std::ranges::any_of(rows.subspan(2), &SampleRow::followsBlank))
    return std::nullopt;
  return titleOrHeader(rows[0], rows[1]);
}

// Whether lines of one field are a title above this table.
Verdict areTitles(SampleRows titles, SampleRows table, char delimiter) {
  const SampleRow& header = table[0];
  const HeaderEvidence evidence = weighHeader(table);
  // A spreadsheet pads a title with delimiters, and so it looks like a header with empty names.
  const bool isPadded = titles.back().size() > 1;
  if (!header.hasValue() && table.size() > 1 && table[1].hasValue()) return Verdict::Yes;
  // So many lines are a single column, in which some sentences have a semicolon.
  if (titles.size() > kMaxTitleRows && delimiter == ';' && header.fields[1].spaced && !isPadded &&
      !isSetOff(table) && evidence.names == 0 && !isComment(titles[0]))
    return Verdict::No;
  if (evidence.saysData() || (header.hasValue() && evidence.names == 0)) {
    if (isPadded && !isSetOff(table) && header.hasValue()) return Verdict::No;
    return isSetOff(table) && !evidence.saysData() ? Verdict::Yes : Verdict::Perhaps;
  }
  if (isSetOff(table) || evidence.names > 0 || std::ranges::all_of(titles, isComment))
    return Verdict::Yes;
  // Where semicolons are the custom, a single column has Doe, Jane without quotes.
  if (header.fields[1].spaced) return Verdict::Perhaps;
  if (isPadded && hasUsualName(table)) return Verdict::Yes;
  const bool isLikely = titles.size() == 1 ? hasWords(titles[0]) || (!isPadded && delimiter == ',')
                                           : hasWords(titles[0]) && (isPadded || header.size() > 2);
  return isLikely ? Verdict::Yes : Verdict::Perhaps;
}

// Whether these could be the header and the rows of a table of their own.
bool resembleTable(SampleRows notes) {
  if (notes.size() < 2 || std::ranges::all_of(notes, isLabelled)) return false;
  if (std::ranges::any_of(notes.subspan(1), startsWithValue)) return true;
  if (notes[0].hasValue()) return false;
  const auto isAsWide = [&](const SampleRow& row) { return row.size() == notes[0].size(); };
  if (weighHeader(notes).names == 0)
    return notes[0].filled() > 2 && notes.size() > 2 && std::ranges::all_of(notes, isAsWide);
  // A name and then two dates are the usual notes of a report.
  return notes[0].filled() > 2 || notes.size() > 3 ||
         (notes.size() == 3 && notes[1].kindAt(1) == FieldKind::Number);
}

bool isPair(const SampleRow& row) { return row.filled() <= 2 && !startsWithValue(row); }

// Whether the first of these is a row of words above values.
bool couldBeHeader(SampleRows rows) {
  return rows.size() > 1 && rows[0].filled() > 1 && !rows[0].hasValue() &&
         weighHeader(rows).names > 0;
}

// In a table of two columns, only the place where the values begin tells of notes above it.
Verdict areAdjoiningPairs(SampleRows notes, SampleRows table) {
  if (notes.size() < 2 || table.size() < 3 || table[0].filled() != 2) return Verdict::No;
  const FieldKind kind = table[1].kindAt(1);
  const auto hasKind = [&](const SampleRow& row) { return row.kindAt(1) == kind; };
  // A word that stands for a missing value would recur. The label of a note would not.
  const auto isNote = [&](const SampleRow& row) {
    return row.filled() == 2 && isPair(row) && !hasKind(row) && row[1] != table[0][1] &&
           row[0] != table[0][0];
  };
  if (!isValue(kind) || hasKind(table[0]) || !std::ranges::all_of(table.subspan(1), hasKind) ||
      !std::ranges::all_of(notes, isNote))
    return Verdict::No;
  return notes[0].hasValue() ? Verdict::Yes : Verdict::Perhaps;
}

// As merged cells are saved: North,,South, above min,max,min,max.
bool namesGroups(const SampleRow& row, const SampleRow& below) {
  return row.size() == below.size() && !row.hasValue() && !hasOneField(row) &&
         std::ranges::count(std::span(row.kinds).first(row.filled()), FieldKind::Missing) > 0;
}

Verdict areNarrowNotes(SampleRows notes, SampleRows table, bool namesValues) {
  const auto outgrowsFirst = [&](const SampleRow& row) { return row.filled() > notes[0].filled(); };
  const bool hasGap = isSetOff(table);
  if (!hasGap && shareOf(table.subspan(1), outgrowsFirst) <= 0.5 && !notes[0].hasValue())
    return Verdict::No;
  const bool isLabel = notes[0].hasValue() || (hasOneField(notes[0]) && notes[0].filled() > 2) ||
                       std::ranges::all_of(notes, isLabelled);
  if (!hasGap && !namesValues) return isLabel || notes.size() > 1 ? Verdict::Perhaps : Verdict::No;
  if (resembleTable(notes)) return Verdict::Perhaps;
  if (hasGap) return Verdict::Yes;
  // The upper of two rows of names is the header, so that neither is dropped.
  if (notes.size() == 1 && !isLabel && namesGroups(notes[0], table[0])) return Verdict::No;
  if (couldBeHeader(table.subspan(1))) return Verdict::Perhaps;
  // One line of words may be a header that lacks its last name.
  const bool isShort = notes[0].size() == 2 || notes[0].filled() * 2 <= table[0].filled();
  return isLabel || notes.size() > 1 || isShort ? Verdict::Yes : Verdict::Perhaps;
}

// Those that are as wide as the table are notes only if something sets them apart.
Verdict areWideNotes(SampleRows notes, SampleRows table, bool namesValues) {
  const bool hasGap = isSetOff(table);
  const bool isAsWide = notes.back().size() == table[0].size();
  if (std::ranges::all_of(notes, isLabelled)) {
    const bool isOtherWidth = !isAsWide && std::ranges::all_of(notes, isComment);
    if (isOtherWidth || (notes.size() > 1 && (hasGap || namesValues))) return Verdict::Yes;
  }
  // A second row of names, for some of the columns, is data.
  if (!hasGap || (isAsWide && table[0].kinds[0] == FieldKind::Missing)) return Verdict::No;
  const bool hasValueFirst = notes[0].hasValue() && !startsWithValue(notes[0]);
  if (!namesValues) return hasValueFirst && notes[0].filled() == 2 ? Verdict::Perhaps : Verdict::No;
  if (notes.size() == 1)
    return hasValueFirst || !isAsWide || isLabelled(notes[0]) ? Verdict::Yes : Verdict::Perhaps;

  const HeaderEvidence evidence = weighHeader(notes);
  const bool isTable = evidence.names > 0 || (evidence.data > 0 && notes.size() > 2);
  return std::ranges::all_of(notes, isPair) && !isTable ? Verdict::Yes : Verdict::Perhaps;
}

// A sentence that its own commas have split, above a narrower table that has no such spaces.
bool isSplitTitle(SampleRows notes, SampleRows table) {
  const SampleRow& title = notes[0];
  const auto isTight = [&](const SampleRow& row) {
    return row.size() == table[0].size() &&
           std::ranges::none_of(row.fields, &Record::Field::spaced);
  };
  return notes.size() == 1 && title.filled() > table[0].size() && title.fields.back().spaced &&
         hasWords(title) && std::ranges::all_of(table, isTight) && couldBeHeader(table);
}

// Whether rows of several fields are notes above this table.
Verdict areNotes(SampleRows notes, SampleRows table) {
  if (isSplitTitle(notes, table)) return Verdict::Yes;
  const SampleRow& header = table[0];
  const SampleRows body = table.subspan(1);
  const auto isNarrower = [&](const SampleRow& row) { return row.filled() < header.filled(); };
  const bool areNarrow = std::ranges::all_of(notes, isNarrower);
  if (!areNarrow && !header.followsBlank && !std::ranges::all_of(notes, isLabelled))
    return areAdjoiningPairs(notes, table);
  if (isLabelled(header) && !body.empty() && (isLabelled(body[0]) || couldBeHeader(body)))
    return Verdict::No;
  const auto fits = [&](const SampleRow& row) {
    return row.size() > 1 && row.filled() <= header.size();
  };
  if (hasOneField(header) || header.text == notes[0].text || shareOf(body, fits) < 0.7 ||
      (body.empty() && !(areNarrow && header.followsBlank)))
    return Verdict::No;
  const HeaderEvidence evidence = weighHeader(table);
  if (evidence.data > 0 || (header.hasValue() && evidence.names == 0)) return Verdict::No;
  return (areNarrow ? areNarrowNotes : areWideNotes)(notes, table, evidence.names > 0);
}

// A narrower table with a header of its own, as a bank puts its totals above a statement.
bool isSummary(SampleRows above, SampleRows table) {
  const auto isNarrower = [&](const SampleRow& row) { return row.size() < table[0].filled(); };
  return isSetOff(table) && couldBeHeader(above) && std::ranges::all_of(above, isNarrower) &&
         std::ranges::none_of(above, startsWithValue);
}

}  // namespace

Preamble findPreamble(SampleRows rows, char delimiter) {
  const auto isWide = [](const SampleRow& row) { return row.filled() > 1; };
  const auto first = static_cast<size_t>(std::ranges::find_if(rows, isWide) - rows.begin());
  if (first == rows.size()) return {0, doubtOfOneColumn(rows)};
  if (first > kMaxPreambleRows) return {};

  Preamble doubtful;
  for (size_t at = first + 1; at < rows.size() && at <= kMaxPreambleRows; ++at) {
    const Verdict verdict = areNotes(rows.subspan(first, at - first), rows.subspan(at));
    if (verdict == Verdict::Yes) return {at};
    if (verdict == Verdict::Perhaps && !doubtful.doubt)
      doubtful = {at, notesOrTable(rows[first], rows[at])};
  }
  if (doubtful.doubt) return doubtful;
  // Below a title there has to be a table. Otherwise this is one column with some punctuation.
  const SampleRows table = rows.subspan(first);
  const auto isSplit = [](const SampleRow& row) { return row.size() > 1; };
  if (first == 0 || (table.size() < 2 && !table[0].followsBlank) || shareOf(table, isSplit) <= 0.5)
    return {};
  const Verdict verdict = areTitles(rows.first(first), table, delimiter);
  if (verdict == Verdict::No) return {};
  if (verdict == Verdict::Yes) return {first};
  return {first, titleOrHeader(rows[0], rows[first])};
}

std::optional<size_t> findNamedHeader(SampleRows rows, std::span<const std::string> names) {
  for (size_t at = 0; at < rows.size() && at <= kMaxPreambleRows && !names.empty(); ++at) {
    const SampleRow& row = rows[at];
    size_t known = 0;
    const auto isNext = [&](const std::string& name) {
      return equalIgnoringCase(name, trimmed(row[known]));
    };
    while (known < row.filled() && std::ranges::any_of(names, isNext)) ++known;
    if (known < 2 || known < row.filled()) continue;
    const SampleRows above = rows.first(at);
    if (isSummary(above, rows.subspan(at))) return at;
    if (std::ranges::any_of(above, startsWithValue) || resembleTable(above) ||
        (at > 0 && weighHeader(above).data > 0 && above[0].filled() == known))
      break;
    return at;
  }
  return std::nullopt;
}

}  // namespace forklite::modules::csv
