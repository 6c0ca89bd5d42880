// A stand-in for NVIDIA's driver, for tests only. It runs kernels on the CPU, and refuses
// whatever the driver's documentation says is an error. These variables describe it:
//
//   STANDIN_DEVICES  the number of GPUs (1)
//   STANDIN_ARCH     their compute capability (80)
//   STANDIN_DRIVER   the CUDA version that the driver supports (12020)
//   STANDIN_FAULT    what goes wrong: memory, refuse, crash, kill, hang, slow or wrong
//   STANDIN_FAULTY   the GPU to which it happens (0)
//   STANDIN_AFTER    the launches that go well first (0)
//   STANDIN_LOG      a file that gets a line for each launch: the GPU, and launches in flight
//   STANDIN_BUILD    a folder for kernels compiled for the host
//   STANDIN_HEADER   the path of device.h
#pragma once
#include <cuda.h>

#include <cstdlib>
#include <cstring>
#include <functional>
#include <map>
#include <mutex>
#include <set>
#include <vector>

#include "kernel.h"

inline int setting(const char *name, int fallback) { return getenv(name) ? atoi(getenv(name)) : fallback; }

struct CUstream_st {
  // Work waits here until the stream is synchronised, so reading results early shows.
  std::vector<std::function<CUresult()>> queued;
};

struct CUfunc_st {
  const Kernel *kernel;
};

struct CUctx_st {
  int gpu; // before CUDA_VISIBLE_DEVICES
  std::mutex lock;
  CUresult sticky = CUDA_SUCCESS;
  int launches = 0, in_flight = 0;
  std::map<CUdeviceptr, std::vector<char>> memory;
  std::set<const void *> handles; // streams, modules and functions

  bool suffers(const char *fault) const {
    const char *set = getenv("STANDIN_FAULT");
    return set && !strcmp(set, fault) && gpu == setting("STANDIN_FAULTY", 0) && launches >= setting("STANDIN_AFTER", 0);
  }
};

// The calling thread's context. Each call checks it, and holds its lock.
extern thread_local CUcontext current;

#define IN_CONTEXT                                 \
  if (!current) return CUDA_ERROR_INVALID_CONTEXT; \
  std::unique_lock held(current->lock);            \
  if (current->sticky) return current->sticky
