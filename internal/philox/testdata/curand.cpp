// Reads lines of "seed sample stream draw", and prints the words that cuRAND's own header gives.
#include <cstdio>

struct uint2 { unsigned x, y; };
struct uint4 { unsigned x, y, z, w; };
#define QUALIFIERS static inline
#include <curand_philox4x32_x.h>

int main() {
  unsigned long long seed, sample;
  unsigned stream, draw;
  while (scanf("%llu %llu %u %u", &seed, &sample, &stream, &draw) == 4) {
    // Skip ahead as curand_init does: to the subsequence, and then by whole draws.
    curandStatePhilox4_32_10_t state = {};
    Philox_State_Incr_hi(&state, sample);
    Philox_State_Incr(&state, (unsigned long long)stream << 32 | draw);
    const uint4 w = curand_Philox4x32_10(state.ctr, {(unsigned)seed, (unsigned)(seed >> 32)});
    printf("[%u %u %u %u]\n", w.x, w.y, w.z, w.w);
  }
}
