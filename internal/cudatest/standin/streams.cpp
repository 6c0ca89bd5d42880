// Memory, streams and launches.
#include <signal.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <thread>

#include "driver.h"

// Fresh memory reads as NaN, and is followed by a guard that no kernel may touch.
static const char poison = -1;
static const size_t guard = 256;

CUresult cuMemAlloc(CUdeviceptr *address, size_t size) {
  IN_CONTEXT;
  if (size == 0) return CUDA_ERROR_INVALID_VALUE;
  if (current->suffers("memory")) return CUDA_ERROR_OUT_OF_MEMORY;
  std::vector<char> block(size + guard, poison);
  *address = (CUdeviceptr)block.data();
  return current->memory[*address] = std::move(block), CUDA_SUCCESS;
}

CUresult cuMemFree(CUdeviceptr address) {
  IN_CONTEXT;
  return current->memory.erase(address) ? CUDA_SUCCESS : CUDA_ERROR_INVALID_VALUE;
}

static bool allocated(CUdeviceptr address, size_t size) {
  auto block = current->memory.upper_bound(address);
  return block-- != current->memory.begin() && address + size + guard <= block->first + block->second.size();
}

static bool guards_intact() {
  for (auto &[address, block] : current->memory)
    if (std::count(block.end() - guard, block.end(), poison) != guard) return false;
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

CUresult cuLaunchKernel(CUfunction function, unsigned gx, unsigned gy, unsigned gz, unsigned bx, unsigned by, unsigned bz,
                        unsigned shared, CUstream stream, void **pointers, void **extra) {
  IN_CONTEXT;
  if (!current->handles.count(function) || !current->handles.count(stream)) return CUDA_ERROR_INVALID_HANDLE;
  const Kernel *kernel = function->kernel;
  if (gx < 1 || gx > 0x7FFFFFFF || bx < 1 || bx > std::min(1024u, kernel->max_threads) || shared > 48 << 10 || !pointers || extra)
    return CUDA_ERROR_INVALID_VALUE;
  if (gy != 1 || gz != 1 || by != 1 || bz != 1) return CUDA_ERROR_NOT_SUPPORTED;
  if (current->suffers("refuse")) return CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES;

  std::vector<Argument> arguments(kernel->count);
  size_t total = 0;
  for (size_t i = 0; i < kernel->count; i++) {
    const Parameter p = kernel->parameters[i];
    memcpy(&arguments[i].bits, pointers[i], p.size);
    total = (total + p.size - 1) / p.size * p.size + p.size;
    if (total > 4096 || (p.pointer && arguments[i].bits && !allocated(arguments[i].bits, 1))) return CUDA_ERROR_INVALID_VALUE;
  }
  if (current->suffers("wrong")) arguments[0].bits++;

  const bool crash = current->suffers("crash"), die = current->suffers("kill");
  const unsigned delay = current->suffers("hang") ? 3600 : current->suffers("slow") ? 3 : 0;
  current->launches++, current->in_flight++;
  if (FILE *log = getenv("STANDIN_LOG") ? fopen(getenv("STANDIN_LOG"), "a") : nullptr)
    fprintf(log, "%d %d\n", current->gpu, current->in_flight), fclose(log);
  stream->queued.push_back([=] {
    if (die) raise(SIGKILL);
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
