// The switch between a thread's own stack and its fiber. It is here, and in C, because SQLite's
// bytecode engine makes it too. See adr/0011-fiber.md.
#pragma once

#if defined(__linux__) && (defined(__x86_64__) || defined(__aarch64__)) && defined(__LP64__)
#define FORKLITE_HAS_JUMP
#endif

#ifdef __has_feature
#define FORKLITE_HAS_FEATURE(name) __has_feature(name)
#else
#define FORKLITE_HAS_FEATURE(name) 0
#endif
#if defined(__SANITIZE_ADDRESS__) || FORKLITE_HAS_FEATURE(address_sanitizer)
#define FORKLITE_ASAN
#elif defined(__SANITIZE_THREAD__) || FORKLITE_HAS_FEATURE(thread_sanitizer)
#define FORKLITE_TSAN
#endif

// Otherwise a switch is a call of a function: to tell a sanitizer, to ask Windows, or so that the
// compiler saves registers which forklite_jump does not list.
#if defined(FORKLITE_HAS_JUMP) && !defined(FORKLITE_ASAN) && !defined(FORKLITE_TSAN) && \
    !defined(__AVX512F__) && !defined(__APX_F__) && !defined(__ARM_FEATURE_SVE)
#define FORKLITE_JUMPS_INLINE
#endif

#ifdef _MSC_VER
#define FORKLITE_INLINE __forceinline
#else
#define FORKLITE_INLINE __attribute__((always_inline)) inline
#endif

// Where a stack goes on. The compiler saves any other register that it needs.
struct forklite_registers {
  void* stack;
  void* code;
  void* frame;
};

struct forklite_stacks {
  struct forklite_registers inside;
  struct forklite_registers outside;
  void (*leave)(struct forklite_stacks*);
};

#ifdef FORKLITE_HAS_JUMP
// This is no call, and so it leaves the processor's prediction of returns alone.
static FORKLITE_INLINE void forklite_jump(struct forklite_registers* from,
                                          struct forklite_registers* to) {
  // The pointers are in the registers of two arguments, which is how the first function gets them.
#ifdef __x86_64__
  __asm__ volatile(
      "leaq 1f(%%rip), %%rax\n"
      "movq %%rsp, (%0)\n"
      "movq %%rax, 8(%0)\n"
      "movq %%rbp, 16(%0)\n"
      "movq (%1), %%rsp\n"
      "movq 16(%1), %%rbp\n"
      "jmpq *8(%1)\n"
      "1: endbr64"
      : "+D"(from), "+S"(to)
      :
      : "rax", "rbx", "rcx", "rdx", "r8", "r9", "r10", "r11", "r12", "r13", "r14", "r15", "xmm0",
        "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9", "xmm10", "xmm11",
        "xmm12", "xmm13", "xmm14", "xmm15", "cc", "memory");
#else
  register struct forklite_registers* x0 __asm__("x0") = from;
  register struct forklite_registers* x1 __asm__("x1") = to;
  __asm__ volatile(
      "adr x16, 1f\n"
      "mov x17, sp\n"
      "stp x17, x16, [%0]\n"
      "str x29, [%0, 16]\n"
      "ldp x17, x16, [%1]\n"
      "ldr x29, [%1, 16]\n"
      "mov sp, x17\n"
      "mov x30, xzr\n"
      "br x16\n"
      "1: hint 36"  // BTI J, which old assemblers do not know.
      : "+r"(x0), "+r"(x1)
      :
      : "x2", "x3", "x4", "x5", "x6", "x7", "x8", "x9", "x10", "x11", "x12", "x13", "x14", "x15",
        "x16", "x17", "x18", "x19", "x20", "x21", "x22", "x23", "x24", "x25", "x26", "x27", "x28",
        "x30", "v0", "v1", "v2", "v3", "v4", "v5", "v6", "v7", "v8", "v9", "v10", "v11", "v12",
        "v13", "v14", "v15", "v16", "v17", "v18", "v19", "v20", "v21", "v22", "v23", "v24", "v25",
        "v26", "v27", "v28", "v29", "v30", "v31", "cc", "memory");
#endif
}
#endif

// From the fiber. Returns when the thread's own stack enters it again.
static FORKLITE_INLINE void forklite_leave(struct forklite_stacks* stacks) {
#ifdef FORKLITE_JUMPS_INLINE
  forklite_jump(&stacks->inside, &stacks->outside);
#else
  stacks->leave(stacks);
#endif
}
