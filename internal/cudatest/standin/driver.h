// A stand-in for NVIDIA's driver, for tests only. It runs kernels on the CPU, and refuses
// whatever the driver's documentation says is an error. These variables describe it:
//
//   STANDIN_DEVICES  the number of GPUs (1)
//   STANDIN_CARD     their shape: A100, H100 or L4. By default they have one multiprocessor
//   STANDIN_ARCH     their compute capability, and
//   STANDIN_MEMORY   their memory in MB, if not the card's
//   STANDIN_MODE     their compute mode: exclusive or prohibited
//   STANDIN_WATCHDOG the seconds that a kernel may last, if there is a limit. Only the faults slow and hang take any
//   STANDIN_DRIVER   the CUDA version that the driver supports (12020)
//   STANDIN_RUNS     ptx, to run the PTX that NVRTC has made of a kernel. By default its source is run, which is quicker
//
//   STANDIN_FAULT    what goes wrong: memory, refuse, crash, kill, hang, slow or wrong
//   STANDIN_FAULTY   the GPU to which it happens (0)
//   STANDIN_AFTER    the launches that go well first, in any process (0)
//   STANDIN_FOR      the launches for which it lasts (all)
//   STANDIN_SEED     the seed of the only launches to which it happens
//
//   STANDIN_STATE    a folder for what processes share. Its file starts gets a byte from each process, and its file
//                    launches a line of JSON for each launch
//   STANDIN_BUILD    a folder for kernels compiled for the host
//   STANDIN_HEADERS  the folder of device.h and ptx.h
#pragma once
#include <cuda.h>

#include <functional>
#include <map>
#include <mutex>
#include <set>
#include <string>
#include <vector>

#include "card.h"
#include "kernel.h"

// Opens a file that processes share, to add to it.
int open_shared(const std::string &name);

// Adds to such a file, and returns the length that it had.
long append(const std::string &name, const std::string &text);

struct CUstream_st {
  // Work waits here until the stream is synchronised, so reading results early shows.
  std::vector<std::function<CUresult()>> queued;
};

struct CUfunc_st {
  const Kernel *kernel;
  int registers, frame; // of a thread, as the real compiler has them
};

struct CUctx_st {
  int gpu; // before CUDA_VISIBLE_DEVICES
  std::mutex lock;
  CUresult sticky = CUDA_SUCCESS;
  int in_flight = 0;
  std::map<CUdeviceptr, size_t> memory;
  size_t reserved = card().reservation(0); // for local memory, which only grows
  std::set<const void *> handles;          // streams, modules and functions

  size_t free_memory() const {
    size_t used = reserved;
    for (auto &[address, size] : memory) used += size;
    return card().memory - std::min(used, card().memory);
  }

  bool is_faulty(const char *fault) const { return is_set("STANDIN_FAULT", fault) && gpu == setting("STANDIN_FAULTY", 0); }
};

// The calling thread's context. Each call checks it, and holds its lock.
extern thread_local CUcontext current;

#define IN_CONTEXT                                 \
  if (!current) return CUDA_ERROR_INVALID_CONTEXT; \
  std::unique_lock held(current->lock);            \
  if (current->sticky) return current->sticky
