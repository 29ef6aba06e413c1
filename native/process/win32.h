// The Windows API, without the macros that would replace std::min and std::max.
#pragma once

#ifndef NOMINMAX
#define NOMINMAX
#endif
#include <windows.h>

#include <string>

namespace forklite::process {

// A UTF-8 path as Windows takes it.
inline std::wstring widePath(const char* path) {
  std::wstring wide(MultiByteToWideChar(CP_UTF8, 0, path, -1, nullptr, 0), L'\0');
  MultiByteToWideChar(CP_UTF8, 0, path, -1, wide.data(), static_cast<int>(wide.size()));
  return wide;
}

}  // namespace forklite::process
