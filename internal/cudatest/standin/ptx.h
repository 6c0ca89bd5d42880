// What translate.cpp's output needs, to run with the meaning that NVIDIA's "Parallel Thread Execution ISA" gives it.
// A register holds only bits, and each instruction says what type they have.
#include <fenv.h>
#include <stdint.h>

#include "device.h"

typedef bool pred;
typedef uint16_t b16, u16;
typedef uint32_t b32, u32;
typedef uint64_t b64, u64;
typedef int16_t s16;
typedef int32_t s32;
typedef int64_t s64;
typedef float f32;
typedef double f64;

template <class T> static inline T as(b64 x) { return T(x); }
template <> inline f32 as<f32>(b64 x) { return standin_cast<f32, b32>(x); }
template <> inline f64 as<f64>(b64 x) { return standin_cast<f64, b64>(x); }

// A signed number keeps its sign in a wider register.
template <class T> static inline b64 bits(T x) { return x; }
static inline b64 bits(f32 x) { return standin_cast<b32>(x); }
static inline b64 bits(f64 x) { return standin_cast<b64>(x); }

// Ends the launch. The calling thread is never resumed.
static void trap(const char *why) {
  standin::fault = why;
  standin::wait(standin::done);
}

// Floating point

// Arithmetic in single precision has only one NaN. In double precision a NaN keeps its bits.
template <class T> static inline T canonical(T x) { return x; }
static inline f32 canonical(f32 x) { return x == x ? x : as<f32>(0x7FFFFFFF); }

// These pass over a NaN, and take −0 to be less than +0.
template <class T> static inline T minimum(T a, T b) { return a == b ? as<T>(bits(a) | bits(b)) : b < a || a != a ? b : a; }
template <class T> static inline T maximum(T a, T b) { return a == b ? as<T>(bits(a) & bits(b)) : b > a || a != a ? b : a; }

// Sets the direction of rounding until the end of its scope.
struct Rounding {
  Rounding(int direction) { fesetround(direction); }
  ~Rounding() { fesetround(FE_TONEAREST); }
};

// Moves a result up or down by one or two units, as its argument decides. NVIDIA promises only a bound on the error of
// an estimate, so no kernel may count on its last bits. Zeros, infinities and NaNs are exact.
template <class T> static inline T inexact(T result, T argument, s64 unit) {
  const int errors[] = {-2, -1, 1, 2};
  const b64 hash = bits(argument) * 0x9E3779B97F4A7C15; // Fibonacci hashing
  const T moved = as<T>(bits(result) + errors[hash >> 62] * unit);
  return isnormal(result) && isnormal(moved) ? moved : result;
}

static inline f32 estimate(f32 (*exact)(f32), f32 x) { return inexact(exact(x), x, 1); }

// In double precision an estimate reads and writes only the upper word.
static inline f64 estimate(f64 (*exact)(f64), f64 x) {
  if (x != x) return as<f64>(0x7FFFFFFF00000000);
  const f64 upper = standin_upper(x);
  return inexact(standin_upper(exact(upper)), upper, 1LL << 32);
}

template <class T> static T inverse(T x) { return 1 / x; }
template <class T> static T root(T x) { return sqrt(x); }
template <class T> static T inverse_root(T x) { return 1 / sqrt(f64(x)); }

// Integers

// A shift by more than the width is one by the width.
template <class T> static inline T shifted_left(T a, u32 n) { return n < 8 * sizeof a ? a << n : 0; }
template <class T> static inline T shifted_right(T a, u32 n) { return n < 8 * sizeof a ? a >> n : a < 0 ? -1 : 0; }

// Returns b with the lowest bits of a put in at some place.
template <class T> static inline T with_field(T a, T b, uint8_t place, uint8_t length) {
  const T field = shifted_left<T>(shifted_left<T>(1, length) - 1, place);
  return (shifted_left(a, place) & field) | (b & ~field);
}

template <class T> static inline T upper_product(T a, T b) { return __int128(a) * b >> 8 * sizeof a; }

// A GPU gives some value for a quotient by zero, and goes on.
template <class T> static inline T whole_quotient(T a, T b) { return b ? __int128(a) / b : ~T(0); }

// Memory

static inline char *aligned(char *start, u64 address, size_t size) {
  if (address % size) trap("an address is not aligned");
  return start + address;
}

static struct {
  char *at(u64 address, size_t size) { return aligned(nullptr, address, size); }
} global;

// Shared memory, local memory or the parameters. Each has its own addresses, from zero. It reads as NaN until it is written.
template <size_t length> struct Space {
  alignas(16) char bytes[length];

  Space() { memset(bytes, -1, length); }

  char *at(u64 address, size_t size) {
    if (address >= length || address + size > length) trap("an address is outside its space");
    return aligned(bytes, address, size);
  }
};

// Returns the shared memory of the running block.
template <size_t length> static Space<length> &block_space() {
  static thread_local Space<length> space;
  static thread_local unsigned owner;
  if (owner != blockIdx.x) space = {}, owner = blockIdx.x;
  return space;
}

template <class T> static inline b64 load(const char *vector, int i) {
  T x;
  memcpy(&x, vector + i * sizeof x, sizeof x);
  return bits(x);
}

template <class T> static inline void store(char *vector, int i, b64 x) {
  const T value = as<T>(x);
  memcpy(vector + i * sizeof value, &value, sizeof value);
}

// Warps

// Returns the value of the lane that is delta above, and whether there is such a lane.
static b32 shuffle_down(pred &found, b32 value, u32 delta, u32 last_lane, u32 mask) {
  if (last_lane != 31) trap("the stand-in shuffles only whole warps");
  found = threadIdx.x % 32 + delta % 32 <= last_lane;
  return __shfl_down_sync(mask, value, delta % 32);
}
