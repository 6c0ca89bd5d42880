// Devices and contexts.
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cstdio>
#include <sstream>

#include "driver.h"

thread_local CUcontext current;
static std::vector<int> visible;
static std::set<CUcontext> contexts;

int open_shared(const std::string &name) {
  return open((getenv("STANDIN_STATE") + ("/" + name)).c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
}

long append(const std::string &name, const std::string &text) {
  const int file = open_shared(name);
  const long written = write(file, text.data(), text.size()), end = lseek(file, 0, SEEK_CUR);
  return close(file), end - written;
}

static CUcomputemode compute_mode() {
  if (is_set("STANDIN_MODE", "exclusive")) return CU_COMPUTEMODE_EXCLUSIVE_PROCESS;
  return is_set("STANDIN_MODE", "prohibited") ? CU_COMPUTEMODE_PROHIBITED : CU_COMPUTEMODE_DEFAULT;
}

CUresult cuInit(unsigned flags) {
  if (flags) return CUDA_ERROR_INVALID_VALUE;
  [[maybe_unused]] static const long once = append("starts", ".");
  const int gpus = setting("STANDIN_DEVICES", 1);
  visible.clear();
  if (const char *list = getenv("CUDA_VISIBLE_DEVICES")) {
    std::istringstream items(list); // the list ends at the first entry that is no GPU
    for (int gpu; items >> gpu && gpu >= 0 && gpu < gpus; items.ignore()) visible.push_back(gpu);
  } else {
    for (int gpu = 0; gpu < gpus; gpu++) visible.push_back(gpu);
  }
  return visible.empty() ? CUDA_ERROR_NO_DEVICE : CUDA_SUCCESS;
}

#define ON_DEVICE(device)                                 \
  if (visible.empty()) return CUDA_ERROR_NOT_INITIALIZED; \
  if (device < 0 || device >= (int)visible.size()) return CUDA_ERROR_INVALID_DEVICE

CUresult cuDriverGetVersion(int *version) { return *version = setting("STANDIN_DRIVER", 12020), CUDA_SUCCESS; }

CUresult cuDeviceGetCount(int *count) {
  ON_DEVICE(0);
  return *count = visible.size(), CUDA_SUCCESS;
}

CUresult cuDeviceGet(CUdevice *device, int ordinal) {
  ON_DEVICE(ordinal);
  return *device = ordinal, CUDA_SUCCESS;
}

CUresult cuDeviceGetName(char *name, int size, CUdevice device) {
  ON_DEVICE(device);
  return snprintf(name, size, "%s %d", card().name, visible[device]), CUDA_SUCCESS;
}

CUresult cuDeviceGetUuid(CUuuid *uuid, CUdevice device) {
  ON_DEVICE(device);
  return memset(uuid, 1 + visible[device], sizeof *uuid), CUDA_SUCCESS;
}

CUresult cuDeviceGetAttribute(int *value, CUdevice_attribute attribute, CUdevice device) {
  ON_DEVICE(device);
  switch (attribute) {
  case CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT: return *value = card().processors, CUDA_SUCCESS;
  case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR: return *value = card().arch / 10, CUDA_SUCCESS;
  case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR: return *value = card().arch % 10, CUDA_SUCCESS;
  case CU_DEVICE_ATTRIBUTE_SINGLE_TO_DOUBLE_PRECISION_PERF_RATIO: return *value = card().double_ratio, CUDA_SUCCESS;
  case CU_DEVICE_ATTRIBUTE_COMPUTE_MODE: return *value = compute_mode(), CUDA_SUCCESS;
  case CU_DEVICE_ATTRIBUTE_KERNEL_EXEC_TIMEOUT: return *value = setting("STANDIN_WATCHDOG", 0) > 0, CUDA_SUCCESS;
  default: return CUDA_ERROR_INVALID_VALUE;
  }
}

CUresult cuCtxCreate(CUcontext *context, unsigned flags, CUdevice device) {
  ON_DEVICE(device);
  if (flags & ~CU_CTX_FLAGS_MASK) return CUDA_ERROR_INVALID_VALUE;
  if (compute_mode() == CU_COMPUTEMODE_PROHIBITED) return CUDA_ERROR_DEVICE_UNAVAILABLE;

  // The lock lasts as long as the process.
  if (compute_mode() == CU_COMPUTEMODE_EXCLUSIVE_PROCESS &&
      flock(open_shared("owner" + std::to_string(visible[device])), LOCK_EX | LOCK_NB))
    return CUDA_ERROR_DEVICE_UNAVAILABLE;
  *context = current = new CUctx_st;
  current->gpu = visible[device];
  return contexts.insert(current), CUDA_SUCCESS;
}

CUresult cuCtxSetCurrent(CUcontext context) {
  if (context && !contexts.count(context)) return CUDA_ERROR_INVALID_CONTEXT;
  return current = context, CUDA_SUCCESS;
}
