// The addon imports Node-API from "node.exe", but the program may have any name, as Electron's has.
// So those imports are bound at their first use, and this points them at the running program.
#include <windows.h>
// This needs windows.h.
#include <delayimp.h>

namespace {

// Nothing else is delay-loaded.
FARPROC WINAPI useRunningProgram(unsigned event, DelayLoadInfo* /*import*/) {
  if (event != dliNotePreLoadLibrary) return nullptr;
  // A program that embeds Node as a library has the functions there.
  const HMODULE library = GetModuleHandleW(L"libnode.dll");
  return reinterpret_cast<FARPROC>(library != nullptr ? library : GetModuleHandleW(nullptr));
}

}  // namespace

decltype(__pfnDliNotifyHook2) __pfnDliNotifyHook2 = useRunningProgram;
