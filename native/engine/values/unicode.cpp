#include "engine/values/unicode.h"

#include <cstdint>
#include <cstring>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace forklite::engine {
namespace {

constexpr char16_t kReplacement = 0xFFFD;
constexpr uint64_t kHighBitOfBytes = 0x8080808080808080;
constexpr uint64_t kNonAsciiBitsOfUnits = 0xFF80FF80FF80FF80;

// Runs of ASCII are converted in blocks of this many characters, which compilers vectorise.
constexpr size_t kBlock = 16;

// Text from this size on is checked in this many words at a time.
constexpr size_t kLongBytes = 512;
constexpr size_t kLanes = 16;

uint64_t load64(const void* from) {
  uint64_t word = 0;
  std::memcpy(&word, from, sizeof word);
  return word;
}

bool isContinuation(uint32_t byte) { return (byte & 0xC0) == 0x80; }
bool isSurrogate(uint32_t unit) { return (unit & 0xF800) == 0xD800; }

bool isPair(const char16_t* at, const char16_t* end) {
  return end - at >= 2 && (at[0] & 0xFC00) == 0xD800 && (at[1] & 0xFC00) == 0xDC00;
}

// Whether `second` may follow `lead`. The bounds rule out overlong forms, surrogates, and code
// points past U+10FFFF.
bool mayFollow(uint32_t lead, uint32_t second) {
  const uint32_t low = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
  const uint32_t high = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
  return second >= low && second <= high;
}

// The length of the invalid sequence at `at`: its longest prefix that could begin a valid one.
size_t invalidLength(const uint8_t* at, size_t left) {
  if (at[0] < 0xE0 || at[0] > 0xF4 || left < 2 || !mayFollow(at[0], at[1])) return 1;
  return at[0] >= 0xF0 && left >= 3 && isContinuation(at[2]) ? 3 : 2;
}

template <typename From, typename To>
void copyBlock(const From* from, To* to) {
  // The local copies tell the compiler that source and target do not overlap.
  From source[kBlock];
  To target[kBlock];
  std::memcpy(source, from, sizeof source);
  for (size_t i = 0; i < kBlock; ++i) target[i] = static_cast<To>(source[i]);
  std::memcpy(to, target, sizeof target);
}

bool isAsciiBlock(const uint8_t* at) {
  return ((load64(at) | load64(at + 8)) & kHighBitOfBytes) == 0;
}

bool isAsciiBlock(const char16_t* at) {
  return ((load64(at) | load64(at + 4) | load64(at + 8) | load64(at + 12)) &
          kNonAsciiBitsOfUnits) == 0;
}

// Converts the run of ASCII that starts at `at`, and advances both pointers past it.
template <typename From, typename To>
void copyAscii(const From*& at, const From* end, To*& out) {
  for (; static_cast<size_t>(end - at) >= kBlock && isAsciiBlock(at); at += kBlock, out += kBlock) {
    copyBlock(at, out);
  }
  while (at < end && *at < 0x80) *out++ = static_cast<To>(*at++);
}

// Converts the ASCII that a text starts with, in whole blocks, and returns how many units that was.
// It is twice as fast as what compilers make of copyAscii, and most long text is all ASCII.
size_t narrowLeadingAscii([[maybe_unused]] std::u16string_view text, [[maybe_unused]] char* out) {
  size_t done = 0;
#ifdef __SSE2__
  for (; text.size() - done >= 2 * kBlock; done += 2 * kBlock) {
    const auto* from = reinterpret_cast<const __m128i*>(text.data() + done);
    const __m128i first = _mm_loadu_si128(from);
    const __m128i second = _mm_loadu_si128(from + 1);
    const __m128i third = _mm_loadu_si128(from + 2);
    const __m128i fourth = _mm_loadu_si128(from + 3);
    const __m128i seen = _mm_or_si128(_mm_or_si128(first, second), _mm_or_si128(third, fourth));
    // The saturating sum has its top bit set in each unit that is 0x80 or more.
    if ((_mm_movemask_epi8(_mm_adds_epu16(seen, _mm_set1_epi16(0x7F80))) & 0xAAAA) != 0) break;
    auto* to = reinterpret_cast<__m128i*>(out + done);
    _mm_storeu_si128(to, _mm_packus_epi16(first, second));
    _mm_storeu_si128(to + 1, _mm_packus_epi16(third, fourth));
  }
#endif
  return done;
}

bool isShortAscii(std::string_view text) {
  uint64_t seen = 0;
  size_t at = 0;
  for (; at + 8 <= text.size(); at += 8) seen |= load64(text.data() + at);
  for (; at < text.size(); ++at) seen |= static_cast<uint8_t>(text[at]);
  return (seen & kHighBitOfBytes) == 0;
}

// With a single sum each load would wait for the one before, so this keeps one for each lane.
bool isLongAscii(std::string_view text) {
  uint64_t lanes[kLanes] = {};
  for (; text.size() >= sizeof lanes; text.remove_prefix(sizeof lanes)) {
    for (size_t lane = 0; lane < kLanes; ++lane) lanes[lane] |= load64(text.data() + lane * 8);
  }
  uint64_t seen = 0;
  for (const uint64_t lane : lanes) seen |= lane;
  return (seen & kHighBitOfBytes) == 0 && isShortAscii(text);
}

char continuation(uint32_t bits) { return static_cast<char>(0x80 | (bits & 0x3F)); }

}  // namespace

bool isAscii(std::string_view text) {
  return text.size() < kLongBytes ? isShortAscii(text) : isLongAscii(text);
}

Utf16Result toUtf16(std::string_view text, char16_t* out) {
  const auto* at = reinterpret_cast<const uint8_t*>(text.data());
  const uint8_t* const end = at + text.size();
  const char16_t* const start = out;
  bool malformed = false;
  while (at < end) {
    const uint32_t lead = *at;
    const auto left = static_cast<size_t>(end - at);
    if (lead < 0x80) {
      copyAscii(at, end, out);
    } else if (lead >= 0xC2 && lead < 0xE0 && left >= 2 && isContinuation(at[1])) {
      *out++ = static_cast<char16_t>((lead & 0x1F) << 6 | (at[1] & 0x3FU));
      at += 2;
    } else if ((lead & 0xF0) == 0xE0 && left >= 3 && mayFollow(lead, at[1]) &&
               isContinuation(at[2])) {
      *out++ = static_cast<char16_t>((lead & 0x0F) << 12 | (at[1] & 0x3FU) << 6 | (at[2] & 0x3FU));
      at += 3;
    } else if (lead >= 0xF0 && lead <= 0xF4 && left >= 4 && mayFollow(lead, at[1]) &&
               isContinuation(at[2]) && isContinuation(at[3])) {
      const uint32_t point =
          (lead & 0x07) << 18 | (at[1] & 0x3FU) << 12 | (at[2] & 0x3FU) << 6 | (at[3] & 0x3FU);
      *out++ = static_cast<char16_t>(0xD800 + ((point - 0x10000) >> 10));
      *out++ = static_cast<char16_t>(0xDC00 + (point & 0x3FF));
      at += 4;
    } else {
      *out++ = kReplacement;
      at += invalidLength(at, left);
      malformed = true;
    }
  }
  return {static_cast<size_t>(out - start), malformed};
}

bool repairUtf16(char16_t* text, size_t units) {
  bool malformed = false;
  for (char16_t *at = text, *end = text + units; at < end; ++at) {
    if (!isSurrogate(*at)) continue;
    if (isPair(at, end)) {
      ++at;
    } else {
      *at = kReplacement;
      malformed = true;
    }
  }
  return malformed;
}

size_t toUtf8(std::u16string_view text, char* out) {
  const char* const start = out;
  const size_t narrowed = narrowLeadingAscii(text, out);
  const char16_t* at = text.data() + narrowed;
  const char16_t* const end = text.data() + text.size();
  out += narrowed;
  while (at < end) {
    uint32_t point = *at;
    if (point < 0x80) {
      copyAscii(at, end, out);
    } else if (point < 0x800) {
      *out++ = static_cast<char>(0xC0 | point >> 6);
      *out++ = continuation(point);
      ++at;
    } else if (isSurrogate(point) && isPair(at, end)) {
      point = 0x10000 + ((point & 0x3FF) << 10 | (at[1] & 0x3FFU));
      *out++ = static_cast<char>(0xF0 | point >> 18);
      *out++ = continuation(point >> 12);
      *out++ = continuation(point >> 6);
      *out++ = continuation(point);
      at += 2;
    } else {
      if (isSurrogate(point)) point = kReplacement;
      *out++ = static_cast<char>(0xE0 | point >> 12);
      *out++ = continuation(point >> 6);
      *out++ = continuation(point);
      ++at;
    }
  }
  return static_cast<size_t>(out - start);
}

std::string toUtf8(std::u16string_view text) {
  // Counting first keeps a large ASCII script from taking three times its size.
  size_t bound = 0;
  for (const char16_t unit : text) bound += unit < 0x80 ? 1 : 3;
  std::string result(bound, '\0');
  result.resize(toUtf8(text, result.data()));
  return result;
}

size_t utf16Length(std::string_view text) {
  size_t units = 0;
  for (const char character : text) {
    const auto byte = static_cast<uint8_t>(character);
    if (!isContinuation(byte)) units += byte >= 0xF0 ? 2 : 1;
  }
  return units;
}

}  // namespace forklite::engine
