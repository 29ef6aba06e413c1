// The layout of the value buffer. lib/bridge/format.ts is the other half of this file, and
// adr/0001-value-buffer.md gives the reasons.
//
// A message is a run of 8-byte cells in the machine's byte order. The first holds a word whose
// meaning depends on the kind of message, and the message's size in bytes. Each value then starts
// with a cell of (tag, payload); any data follows, padded to a whole cell.
#pragma once

#include <cstddef>
#include <cstdint>

#include "protocol.h"

namespace forklite::engine {

struct Cell {
  int32_t tag;
  int32_t payload;
};

constexpr size_t kCellBytes = sizeof(Cell);
static_assert(kCellBytes == Layout::kCellWords * sizeof(int32_t));
constexpr size_t kBufferBytes = Layout::kBufferBytes;

// The length of V8's longest string.
constexpr size_t kMaxValueBytes = (size_t{1} << 29) - 24;

// Past this point all text and blobs are attached. The rest of the buffer then has room for
// SQLite's widest row or parameter list: 32,767 values of two cells each.
constexpr size_t kInlineZoneBytes = Layout::kInlineZoneBytes;

// JavaScript cuts short ASCII values out of a string that covers a window of the message. Such a
// cut keeps its window alive, which must therefore stay under 8 KiB, headers included.
constexpr size_t kWindowBytes = Layout::kWindowBytes;

constexpr size_t padToCell(size_t bytes) { return (bytes + kCellBytes - 1) & ~(kCellBytes - 1); }

}  // namespace forklite::engine
