// C++'s allocation functions, under their linker names. Those in libc++ are always exported, zig's
// Mach-O linker cannot hide them, and dyld merges such weak symbols across the whole process.
#include <stdlib.h>

static void* or_abort(void* memory) {
  if (memory == NULL) abort();
  return memory;
}

static void* allocate(size_t bytes) { return malloc(bytes == 0 ? 1 : bytes); }

static void* allocate_aligned(size_t bytes, size_t alignment) {
  void* memory = NULL;
  posix_memalign(&memory, alignment < sizeof memory ? sizeof memory : alignment, bytes);
  return memory;
}

// Each for one object (w, l) and for an array (a).
#define NEW(kind)                                                                       \
  void* _Zn##kind##m(size_t bytes) { return or_abort(allocate(bytes)); }                \
  void* _Zn##kind##mRKSt9nothrow_t(size_t bytes, void* tag) { return allocate(bytes); } \
  void* _Zn##kind##mSt11align_val_t(size_t bytes, size_t alignment) {                   \
    return or_abort(allocate_aligned(bytes, alignment));                                \
  }
#define DELETE(kind)                                                                  \
  void _Zd##kind##Pv(void* memory) { free(memory); }                                  \
  void _Zd##kind##Pvm(void* memory, size_t bytes) { free(memory); }                   \
  void _Zd##kind##PvSt11align_val_t(void* memory, size_t alignment) { free(memory); } \
  void _Zd##kind##PvmSt11align_val_t(void* memory, size_t bytes, size_t alignment) { free(memory); }

NEW(w)
NEW(a)
DELETE(l)
DELETE(a)
