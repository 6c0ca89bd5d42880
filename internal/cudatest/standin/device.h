// What NVRTC gives a kernel, for compiling one with the host's C++ compiler.
//
// Each thread of a block is a fiber that runs until it must wait. Warps run one after
// another as far as they can, first to last in one block and last to first in the next,
// so a missing barrier gives a wrong answer.
#include <math.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

#include "kernel.h"

#define __device__
#define __global__
#define __forceinline__ inline
#define __shared__ static thread_local
#define __launch_bounds__(threads, blocks) standin_bounds(); static const unsigned standin_max_threads = threads; extern "C" void

struct Dim { unsigned x; };
static thread_local Dim threadIdx, blockIdx, gridDim;

template <class To, class From> static inline To standin_cast(From x) { To y; memcpy(&y, &x, sizeof y); return y; }
#define __float_as_int standin_cast<int, float>
#define __int_as_float standin_cast<float, int>
#define __double_as_longlong standin_cast<long long, double>
#define __longlong_as_double standin_cast<double, long long>

// The hardware's estimates take subnormal numbers for zero. In double precision they read and write only the upper word.
template <class T> static inline T standin_flushed(T x) { return fpclassify(x) == FP_SUBNORMAL ? 0 * x : x; }
static inline double standin_upper(double x) { return standin_flushed(__longlong_as_double(__double_as_longlong(x) & ~0xFFFFFFFFLL)); }
static inline float rough_inverse(float x) { return standin_flushed(1 / standin_flushed(x)); }
static inline float rough_root(float x) { return sqrtf(standin_flushed(x)); }
static inline double rough_inverse(double x) { return standin_upper(1 / standin_upper(x)); }
static inline double rough_inverse_root(double x) { return standin_upper(1 / sqrt(standin_upper(x))); }

namespace standin {

enum State { ready, shuffling, at_barrier, done };

// A fiber is started as a context. After that it is left and entered by jumps, which need no call to the system.
struct Thread {
  jmp_buf place;
  State state;
  double offered, received;
  unsigned delta;
};

static thread_local Thread threads[1024];
static thread_local jmp_buf scheduler;
static thread_local const char *fault;

static __attribute__((noinline)) void leave(jmp_buf from, jmp_buf to) {
  if (!_setjmp(from)) _longjmp(to, 1);
}

static void wait(State state) {
  threads[threadIdx.x].state = state;
  leave(threads[threadIdx.x].place, scheduler);
}

// Runs a new fiber up to its first wait.
static __attribute__((noinline)) void start(char *stack, size_t size, void (*body)()) {
  ucontext_t context;
  getcontext(&context);
  context.uc_stack = {stack, 0, size};
  makecontext(&context, body, 0);
  if (!_setjmp(scheduler)) setcontext(&context);
}

static unsigned count(const Thread *first, unsigned n, State state) {
  unsigned found = 0;
  for (unsigned i = 0; i < n; i++) found += first[i].state == state;
  return found;
}

// Runs a warp until each of its threads has ended or waits at the barrier.
static void run_warp(unsigned first) {
  Thread *warp = threads + first;
  while (!fault) {
    for (unsigned lane = 0; lane < 32; lane++)
      if (warp[lane].state == ready) threadIdx.x = first + lane, leave(scheduler, warp[lane].place);
    const unsigned arrived = count(warp, 32, shuffling);
    if (arrived == 0) return;
    if (arrived != 32) fault = "a thread in the mask of a shuffle did not reach it";
    for (unsigned lane = 0; lane < 32; lane++) {
      const unsigned source = lane + warp[lane].delta;
      warp[lane].received = warp[source < 32 ? source : lane].offered;
      warp[lane].state = ready;
    }
  }
}

static void run_block(unsigned n) {
  for (unsigned i = 0; i < n; i++) threads[i].state = ready;
  while (!fault) {
    for (unsigned first = 0; first < n; first += 32) run_warp(blockIdx.x % 2 ? n - 32 - first : first);
    if (count(threads, n, done) == n) return;
    if (count(threads, n, at_barrier) != n) fault = "some threads of a block did not reach __syncthreads";
    for (unsigned i = 0; i < n; i++) threads[i].state = ready;
  }
}

static thread_local const Argument *arguments;

// Reads as many bytes as the parameter has, as the driver does.
template <class T> static T argument(const Argument *&next) {
  T value;
  memcpy(&value, &next++->bits, sizeof value);
  return value;
}

template <class T> static constexpr Parameter parameter(T *) { return {sizeof(T), false}; }
template <class T> static constexpr Parameter parameter(T **) { return {sizeof(T *), true}; }

template <auto kernel> struct Entry;
template <class... T, void (*kernel)(T...)> struct Entry<kernel> {
  static constexpr Parameter parameters[] = {parameter((T *)nullptr)...};

  struct Call { Call(T... values) { kernel(values...); } };
  static void body() {
    for (;;) { // once for each block
      wait(done);
      const Argument *next = arguments;
      Call{argument<T>(next)...}; // braces evaluate in order
    }
  }

  static const char *run(unsigned blocks, unsigned n, const Argument *given) {
    const size_t stack_size = (512 << 10) + 320; // a GPU thread's limit, and out of step with the caches
    char *stacks = (char *)malloc(n * stack_size);
    arguments = given, gridDim.x = blocks, fault = n % 32 ? "the stand-in needs whole warps" : nullptr;
    for (threadIdx.x = 0; threadIdx.x < n; threadIdx.x++) start(stacks + threadIdx.x * stack_size, stack_size, body);
    for (blockIdx.x = 0; blockIdx.x < blocks && !fault; blockIdx.x++) run_block(n);
    free(stacks);
    return fault;
  }

  static constexpr Kernel describe(unsigned max_threads) { return {max_threads, sizeof...(T), parameters, run}; }
};

} // namespace standin

static inline void __syncthreads() { standin::wait(standin::at_barrier); }

template <class T> static T __shfl_down_sync(unsigned mask, T x, unsigned delta) {
  standin::Thread &self = standin::threads[threadIdx.x];
  if (mask != 0xFFFFFFFFu) standin::fault = "the stand-in shuffles only whole warps";
  self.offered = x, self.delta = delta;
  standin::wait(standin::shuffling);
  return self.received;
}
