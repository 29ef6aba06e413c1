#pragma once

#include <cstdint>
#include <string_view>

namespace forklite::modules::csv {

// What a field looks like. This only guides the guess at a file's layout, and changes no value.
enum class FieldKind : uint8_t {
  Missing,  // Empty, or such as NA.
  Text,
  Number,   // With any decimal mark, and perhaps a currency or a per cent sign.
  Digits,   // A date, a time or a code.
  Address,  // Of e-mail, or a URL.
  Boolean,
};

FieldKind kindOf(std::string_view field);

// Whether it is of a kind that the name of a column seldom is.
constexpr bool isValue(FieldKind kind) { return kind > FieldKind::Text; }

}  // namespace forklite::modules::csv
