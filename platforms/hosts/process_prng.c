// A bcryptprimitives.dll for Wine 8, which lacks the function that Vitest's Rust code imports from
// it.
#include <windows.h>
// This needs windows.h.
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE* bytes, SIZE_T size) {
  return RtlGenRandom(bytes, (ULONG)size);
}
