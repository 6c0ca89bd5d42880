// The shapes of some cards, from NVIDIA's data sheets and the table of compute capabilities in its programming guide.
#pragma once
#include <algorithm>
#include <cstdlib>
#include <cstring>

inline int setting(const char *name, int fallback) { return getenv(name) ? atoi(getenv(name)) : fallback; }

inline bool is_set(const char *name, const char *value) { return getenv(name) && !strcmp(getenv(name), value); }

struct Card {
  const char *name;
  int arch, processors;
  int threads, blocks; // the most that a multiprocessor holds
  int double_ratio;    // the speed in single precision over that in double
  size_t memory;

  // Each multiprocessor has four parts of 16,384 registers, which go to whole warps, 256 at a time.
  int resident_blocks(int registers, int block_threads) const {
    const int warps = 4 * (16384 / ((registers + 7) / 8 * 256));
    return std::min({warps / (block_threads / 32), threads / block_threads, blocks});
  }

  // The driver sets a frame aside for every thread that the whole device could hold, and 1 KB at least.
  size_t reservation(size_t frame) const { return std::max<size_t>(frame, 1024) * threads * processors; }
};

inline Card card() {
  const size_t GB = 1 << 30;
  const Card cards[] = {
      {"Stand-in", 80, 1, 2048, 32, 2, 4 * GB},
      {"A100", 80, 108, 2048, 32, 2, 40 * GB},
      {"H100", 90, 132, 2048, 32, 2, 80 * GB},
      {"L4", 89, 58, 1536, 24, 64, 24 * GB},
  };
  Card chosen = cards[0];
  for (const Card &c : cards)
    if (is_set("STANDIN_CARD", c.name)) chosen = c;
  chosen.arch = setting("STANDIN_ARCH", chosen.arch);
  chosen.memory = size_t(setting("STANDIN_MEMORY", chosen.memory >> 20)) << 20;
  return chosen;
}
