// Memory, streams and launches.
#include <signal.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <cstdio>
#include <thread>

#include "driver.h"

// Fresh memory reads as NaN, at its start if it is large, and is followed by a guard that no kernel may touch.
static const char poison = -1;
static const size_t guard = 256, poisoned = 16 << 20;

CUresult cuMemGetInfo(size_t *free, size_t *total) {
  IN_CONTEXT;
  return *free = current->free_memory(), *total = card().memory, CUDA_SUCCESS;
}

CUresult cuMemAlloc(CUdeviceptr *address, size_t size) {
  IN_CONTEXT;
  if (size == 0) return CUDA_ERROR_INVALID_VALUE;
  if (size > current->free_memory() || current->is_faulty("memory")) return CUDA_ERROR_OUT_OF_MEMORY;
  char *block = (char *)malloc(size + guard);
  if (!block) return CUDA_ERROR_OUT_OF_MEMORY;
  memset(block, poison, std::min(size, poisoned)), memset(block + size, poison, guard);
  return current->memory[*address = (CUdeviceptr)block] = size, CUDA_SUCCESS;
}

CUresult cuMemFree(CUdeviceptr address) {
  IN_CONTEXT;
  return current->memory.erase(address) ? free((void *)address), CUDA_SUCCESS : CUDA_ERROR_INVALID_VALUE;
}

static bool allocated(CUdeviceptr address, size_t size) {
  auto block = current->memory.upper_bound(address);
  return block-- != current->memory.begin() && address + size <= block->first + block->second;
}

static bool guards_intact() {
  for (auto &[address, size] : current->memory)
    if (std::count((char *)address + size, (char *)address + size + guard, poison) != guard) return false;
  return true;
}

CUresult cuStreamCreate(CUstream *stream, unsigned flags) {
  IN_CONTEXT;
  if (flags != CU_STREAM_NON_BLOCKING) return CUDA_ERROR_NOT_SUPPORTED; // no implicit waits are modelled
  return current->handles.insert(*stream = new CUstream_st), CUDA_SUCCESS;
}

CUresult cuMemcpyHtoDAsync(CUdeviceptr to, const void *from, size_t size, CUstream stream) {
  IN_CONTEXT;
  if (!current->handles.count(stream)) return CUDA_ERROR_INVALID_HANDLE;
  if (!allocated(to, size)) return CUDA_ERROR_INVALID_VALUE;
  const std::vector<char> staged((const char *)from, (const char *)from + size);
  stream->queued.push_back([=] { return memcpy((void *)to, staged.data(), size), CUDA_SUCCESS; });
  return CUDA_SUCCESS;
}

// This uses the default stream, which does not wait for the others.
CUresult cuMemcpyDtoH(void *to, CUdeviceptr from, size_t size) {
  IN_CONTEXT;
  if (!allocated(from, size)) return CUDA_ERROR_INVALID_VALUE;
  return memcpy(to, (void *)from, size), CUDA_SUCCESS;
}

static CUresult execute(const Kernel *kernel, unsigned blocks, unsigned threads, const std::vector<Argument> &arguments) {
  const char *fault = nullptr;
  std::thread([&] {
    sigset_t all; // Go's signal handlers must not run on a fiber
    sigfillset(&all), pthread_sigmask(SIG_BLOCK, &all, nullptr);
    fault = kernel->run(blocks, threads, arguments.data());
  }).join();
  if (fault) fprintf(stderr, "stand-in: %s\n", fault);
  return fault ? CUDA_ERROR_LAUNCH_FAILED : CUDA_SUCCESS;
}

// Counts a launch with some seed, and reports whether it is one that a fault is set for.
static bool is_struck(unsigned long long seed) {
  if (getenv("STANDIN_SEED") && seed != (unsigned long long)setting("STANDIN_SEED", 0)) return false;
  const long since = append("count" + std::to_string(current->gpu), ".") - setting("STANDIN_AFTER", 0);
  return since >= 0 && since < setting("STANDIN_FOR", INT_MAX);
}

static void log_launch(CUfunction function, unsigned blocks, unsigned threads) {
  char line[256];
  snprintf(line, sizeof line,
           R"({"GPU": %d, "InFlight": %d, "Blocks": %u, "Resident": %d, "Registers": %d, "Frame": %d, "Memory": %zu})" "\n",
           current->gpu, current->in_flight, blocks, card().processors * card().resident_blocks(function->registers, threads),
           function->registers, function->frame, card().memory - current->free_memory());
  append("launches", line);
}

CUresult cuLaunchKernel(CUfunction function, unsigned gx, unsigned gy, unsigned gz, unsigned bx, unsigned by, unsigned bz,
                        unsigned shared, CUstream stream, void **pointers, void **extra) {
  IN_CONTEXT;
  if (!current->handles.count(function) || !current->handles.count(stream)) return CUDA_ERROR_INVALID_HANDLE;
  const Kernel *kernel = function->kernel;
  if (gx < 1 || gx > 0x7FFFFFFF || bx < 1 || bx > std::min(1024u, kernel->max_threads) || shared > 48 << 10 || !pointers || extra)
    return CUDA_ERROR_INVALID_VALUE;
  if (gy != 1 || gz != 1 || by != 1 || bz != 1) return CUDA_ERROR_NOT_SUPPORTED;

  std::vector<Argument> arguments(kernel->count);
  size_t total = 0;
  for (size_t i = 0; i < kernel->count; i++) {
    const Parameter p = kernel->parameters[i];
    memcpy(&arguments[i].bits, pointers[i], p.size);
    total = (total + p.size - 1) / p.size * p.size + p.size;
    if (total > 4096 || (p.pointer && arguments[i].bits && !allocated(arguments[i].bits, 1))) return CUDA_ERROR_INVALID_VALUE;
  }

  const size_t reservation = std::max(current->reserved, card().reservation(function->frame));
  if (reservation - current->reserved > current->free_memory()) return CUDA_ERROR_OUT_OF_MEMORY;
  current->reserved = reservation;

  const bool struck = is_struck(arguments[0].bits);
  const auto suffers = [=](const char *fault) { return struck && current->is_faulty(fault); };
  if (suffers("refuse")) return CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES;
  if (suffers("wrong")) arguments[0].bits++;
  const bool crash = suffers("crash"), die = suffers("kill");
  const unsigned delay = suffers("hang") ? 3600 : suffers("slow") ? 3 : 0, limit = setting("STANDIN_WATCHDOG", 0);

  current->in_flight++;
  log_launch(function, gx, bx);
  stream->queued.push_back([=] {
    if (die) raise(SIGKILL);
    if (limit > 0 && delay > limit) return CUDA_ERROR_LAUNCH_TIMEOUT;
    for (unsigned left = delay; left;) left = sleep(left);
    return crash ? CUDA_ERROR_ILLEGAL_ADDRESS : execute(kernel, gx, bx, arguments);
  });
  return CUDA_SUCCESS;
}

CUresult cuStreamSynchronize(CUstream stream) {
  IN_CONTEXT;
  if (!current->handles.count(stream)) return CUDA_ERROR_INVALID_HANDLE;
  const auto work = std::move(stream->queued);
  held.unlock();
  CUresult result = CUDA_SUCCESS;
  for (auto &step : work)
    if (!result) result = step();
  held.lock();
  current->in_flight--;
  if (!result && !guards_intact()) result = CUDA_ERROR_ILLEGAL_ADDRESS;
  if (result) current->sticky = result; // such an error spoils the context for good
  return result;
}
