// The layout of the value buffer. lib/native/format.ts is the other half of this file, and
// adr/0001-value-buffer.md gives the reasons.
//
// A message is a run of 8-byte cells in the machine's byte order. The first holds a word whose
// meaning depends on the kind of message, and the message's size in bytes. Each value then starts
// with a cell of (tag, payload); any data follows, padded to a whole cell.
#pragma once

#include <cstddef>
#include <cstdint>

namespace forklite::engine {

enum class Tag : int32_t {
  Null,
  Int32,          // The payload is the value.
  Real,           // A double follows.
  Int53,          // An integer follows as a double, which holds it exactly.
  Int64,          // An int64_t follows.
  Ascii,          // Payload: the number of bytes. Only the engine writes it.
  Utf16,          // Payload: the number of code units.
  Blob,           // Payload: the number of bytes.
  JoinedText,     // Payload: how many more units of the message's joined string it takes.
  AttachedText,   // Payload: the index of a string that travels beside the buffer.
  AttachedValue,  // Payload: the index of a blob, or of an exception, beside the buffer.
  Malformed,      // Precedes text in which invalid sequences became U+FFFD.
  Refused,        // Stands for a JavaScript value that SQLite cannot store.
  Array,          // Precedes a blob that holds an array, as array_parameter.h describes.
};

struct Cell {
  int32_t tag;
  int32_t payload;
};

constexpr size_t kCellBytes = sizeof(Cell);
constexpr size_t kBufferBytes = size_t{1} << 20;

// The length of V8's longest string.
constexpr size_t kMaxValueBytes = (size_t{1} << 29) - 24;

// Past this point all text and blobs are attached. The rest of the buffer then has room for
// SQLite's widest row or parameter list: 32,767 values of two cells each.
constexpr size_t kInlineZoneBytes = size_t{256} << 10;

// JavaScript cuts short ASCII values out of a string that covers a window of the message. Such a
// cut keeps its window alive, which must therefore stay under 8 KiB, headers included.
constexpr size_t kWindowBytes = 8000;

constexpr size_t padToCell(size_t bytes) { return (bytes + kCellBytes - 1) & ~(kCellBytes - 1); }

}  // namespace forklite::engine
