// What the stand-in driver needs to know of a kernel that was compiled for the host.
#pragma once
#include <stddef.h>

struct Parameter {
  size_t size;
  bool pointer;
};

struct Argument {
  unsigned long long bits;
};

struct Kernel {
  unsigned max_threads;
  size_t count;
  const Parameter *parameters;

  // Returns what the kernel did wrong, or null.
  const char *(*run)(unsigned blocks, unsigned threads, const Argument *arguments);
};

// The stand-in compiler follows an image with the source and the PTX that it came from, each behind its marker.
// Their line ends become form feeds, so that in PTX each is one comment.
static const char source_marker[] = "\n// stand-in source: ", ptx_marker[] = "\n// stand-in PTX: ";
