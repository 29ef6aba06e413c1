// Guesses from the start of a file what it does not say. docs/csv.md gives the rules.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "modules/csv/problem.h"

namespace forklite::modules::csv {

struct Sample {
  std::string_view text;
  bool isWholeFile;
};

// The lines in these are counted from the sample's start.
template <typename T>
struct Guess {
  T value;
  std::optional<Problem> doubt{};
};

// @param startsAtHeader Whether the user has said so, which rules out a title.
Guess<char> guessDelimiter(Sample sample, bool startsAtHeader);

// How many lines come before the header.
Guess<int64_t> guessTitleLines(Sample sample, char delimiter);

}  // namespace forklite::modules::csv
