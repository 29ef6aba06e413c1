#include "engine/values/value_writer.h"

#include <string>

#include "engine/handles.h"
#include "engine/values/unicode.h"

namespace forklite::engine {
namespace {

// Beyond these sizes the extra copies cost more than the Node-API calls that they save.
constexpr size_t kInlineAsciiBytes = size_t{4} << 10;
constexpr size_t kInlineUtf16Bytes = size_t{16} << 10;
constexpr size_t kInlineBlobBytes = size_t{16} << 10;

}  // namespace

// `convert` fills at most `maxUnits` units and returns a Utf16Result.
template <typename Convert>
void ValueWriter::utf16(size_t maxUnits, Convert convert) {
  if (fitsInline(maxUnits * sizeof(char16_t), kInlineUtf16Bytes)) {
    std::byte* const data = at_ + kCellBytes;
    const auto [units, malformed] = convert(reinterpret_cast<char16_t*>(data));
    if (malformed) {
      std::memmove(data + kCellBytes, data, units * sizeof(char16_t));
      cell(Tag::Malformed, 0);
    }
    cell(Tag::Utf16, static_cast<int32_t>(units));
    at_ += padToCell(units * sizeof(char16_t));
    return;
  }
  if (maxUnits > kMaxValueBytes) return leaveOut(SQLITE_TOOBIG);
  const auto scratch = allocate<char16_t>(maxUnits);
  if (!scratch) return leaveOut(SQLITE_NOMEM);
  const auto [units, malformed] = convert(scratch.get());
  if (malformed) cell(Tag::Malformed, 0);
  attach(Tag::AttachedText, attachments_->addUtf16({scratch.get(), units}), maxUnits);
}

// Returns whether the text went into the message as ASCII.
bool ValueWriter::putText(std::string_view utf8) {
  if (!isAscii(utf8)) {
    utf16(utf8.size(), [utf8](char16_t* out) { return toUtf16(utf8, out); });
  } else if (fitsInline(utf8.size(), kInlineAsciiBytes)) {
    ++asciiTexts_;
    lastAscii_ = {reinterpret_cast<const char*>(at_ + kCellBytes), utf8.size()};
    inlineBytes(Tag::Ascii, utf8.data(), utf8.size());
    return true;
  } else if (utf8.size() > kMaxValueBytes) {
    leaveOut(SQLITE_TOOBIG);
  } else {
    attach(Tag::AttachedText, attachments_->addAscii(utf8), utf8.size());
  }
  return false;
}

void ValueWriter::blob(const void* data, size_t bytes) {
  if (fitsInline(bytes, kInlineBlobBytes)) {
    inlineBytes(Tag::Blob, data, bytes);
  } else {
    attach(Tag::AttachedValue, attachments_->addBlob(data, bytes), bytes);
  }
}

void ValueWriter::textValue(sqlite3_value* source) {
  if (sqlite3_value_encoding(source) == SQLITE_UTF8) {
    const auto* data = reinterpret_cast<const char*>(sqlite3_value_text(source));
    if (data == nullptr) return leaveOut(SQLITE_NOMEM);
    textArgument({data, static_cast<size_t>(sqlite3_value_bytes(source))});
    return;
  }
  // SQLite's own conversion would merge a lone surrogate with the character after it.
  const void* data = sqlite3_value_text16(source);
  if (data == nullptr) return leaveOut(SQLITE_NOMEM);
  const size_t units = static_cast<size_t>(sqlite3_value_bytes16(source)) / sizeof(char16_t);
  utf16(units, [data, units](char16_t* out) {
    std::memcpy(out, data, units * sizeof(char16_t));
    return Utf16Result{units, repairUtf16(out, units)};
  });
}

void ValueWriter::blobValue(sqlite3_value* source) {
  // The size comes first: expanding a zeroblob can fail, and that turns the value into NULL.
  const auto bytes = static_cast<size_t>(sqlite3_value_bytes(source));
  if (bytes > kMaxValueBytes) return leaveOut(SQLITE_TOOBIG);
  const void* data = bytes == 0 ? "" : sqlite3_value_blob(source);
  data == nullptr ? leaveOut(SQLITE_NOMEM) : blob(data, bytes);
}

void ValueWriter::inlineBytes(Tag tag, const void* data, size_t bytes) {
  cell(tag, static_cast<int32_t>(bytes));
  std::memcpy(at_, data, bytes);
  at_ += padToCell(bytes);
}

void ValueWriter::attach(Tag tag, std::optional<int32_t> index, size_t bytes) {
  if (!index) return leaveOut(SQLITE_NOMEM);
  cell(tag, *index);
  attachedBytes_ += bytes + kCellBytes;
}

void ValueWriter::leaveOut(int status) {
  null();
  status_ = status;
}

Failure ValueWriter::problem() const {
  if (status_ != SQLITE_TOOBIG) return Failure::of(status_);
  return {.code = status_,
          .message = "string or blob too big: JavaScript can be given at most " +
                     std::to_string(kMaxValueBytes) +
                     " bytes at once. Read it in parts, with db.openBlob() or substr()"};
}

}  // namespace forklite::engine
