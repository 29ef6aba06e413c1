// What Debian's libstdc++ and libgcc_s need besides musl, to serve a Node that was built on Alpine.
#include <locale.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <time.h>

char __libc_single_threaded;
unsigned __cpu_model[4];

int __cpu_indicator_init(void) { return 0; }

// Only unwinding asks, and Node throws no exceptions.
int _dl_find_object(void* address, void* result) { return -1; }

// Node's thread-local objects are not destroyed.
int __cxa_thread_atexit_impl(void (*destroy)(void*), void* object, void* library) { return 0; }

uint32_t arc4random(void) {
  uint32_t number = 0;
  getrandom(&number, sizeof number, 0);
  return number;
}

size_t __strftime_l(char* text, size_t size, const char* format, const struct tm* time,
                    locale_t locale) {
  return strftime_l(text, size, format, time, locale);
}

// From libstdc++ 13: the case of std::string::replace in which the new text is part of the string.
void _ZNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEE15_M_replace_coldEPcmPKcmm(
    void* string, char* place, size_t old_size, const char* text, size_t size, size_t rest) {
  char* copy = memcpy(malloc(size), text, size);
  memmove(place + size, place + old_size, rest);
  memcpy(place, copy, size);
  free(copy);
}
