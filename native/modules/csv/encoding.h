// The encodings in which CSV files are saved, and how each becomes UTF-8.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace forklite::modules::csv {

enum class Encoding : uint8_t { Unknown, Utf8, Utf16Le, Utf16Be, Windows1252, Other };

// An encoding that the host decodes for us.
struct Decoder {
  std::string name;
  // Appends whole lines as UTF-8. One that is not valid gets the byte 0xFF.
  // False if the host has failed.
  std::function<bool(std::string_view lines, std::string& utf8)> decode;
};

// These two know the standard names of those that need no Decoder.
const char* nameOf(Encoding encoding);
std::optional<Encoding> encodingNamed(std::string_view name);

struct Mark {
  Encoding encoding = Encoding::Unknown;
  size_t bytes = 0;
};

// What the start of a file says: by a byte-order mark, or by the zeros that UTF-16 has.
Mark markOf(std::string_view start);

bool isUtf8(std::string_view bytes);

// False for bytes that Windows-1252 lacks, for the long runs of high ones that other scripts have,
// for UTF-8 with a stray byte in it, and for some words that only other Latin code pages explain.
bool looksWestern(std::string_view bytes);

void appendWindows1252(std::string& utf8, std::string_view bytes);

// Returns how many bytes it has used. A lone surrogate becomes a sequence that isUtf8() refuses.
size_t appendUtf16(std::string& utf8, std::string_view bytes, Encoding order);

}  // namespace forklite::modules::csv
