#include "wal/shortcuts.h"

#include <cstdlib>
#include <mutex>
#include <string_view>

#include "sqlite/wal.h"
#include "wal/system_calls.h"

namespace forklite::wal {

bool shortcutsEnabled() {
  static const bool enabled = [] {
    const char* setting = std::getenv("FORKLITE_WAL_SHORTCUTS");  // NOLINT(concurrency-mt-unsafe)
    return setting == nullptr || std::string_view(setting) != "off";
  }();
  return enabled;
}

void initialize() {
  static std::once_flag once;
  std::call_once(once, [] {
    if (!shortcutsEnabled()) return;
    // These have been tested nowhere else.
#ifdef __linux__
    interceptSystemCalls();
    forklite_enable_wal_shortcuts();
#endif
  });
}

}  // namespace forklite::wal
