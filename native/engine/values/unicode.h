// Conversions between SQLite's UTF-8 and JavaScript's UTF-16. Invalid input becomes U+FFFD exactly
// as the WHATWG Encoding Standard, and so Node's Buffer, would have it.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace forklite::engine {

bool isAscii(std::string_view text);

struct Utf16Result {
  size_t units;
  bool malformed;
};

// `out` needs room for text.size() units.
Utf16Result toUtf16(std::string_view text, char16_t* out);

// Replaces lone surrogates in place, and tells whether there were any.
bool repairUtf16(char16_t* text, size_t units);

constexpr size_t maxUtf8Bytes(size_t units) { return units * 3; }

// `out` needs room for maxUtf8Bytes(text.size()) bytes. Returns the number written.
size_t toUtf8(std::u16string_view text, char* out);
std::string toUtf8(std::u16string_view text);

// The length that well-formed UTF-8 has as a JavaScript string.
size_t utf16Length(std::string_view text);

}  // namespace forklite::engine
