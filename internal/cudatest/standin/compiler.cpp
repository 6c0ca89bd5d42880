// Stands between the helper and the real NVRTC, which STANDIN_NVRTC names. Each image is
// the real one with its source and its PTX appended, for the stand-in driver to run.
#include <dlfcn.h>
#include <nvrtc.h>

#include <algorithm>
#include <cstdlib>
#include <string>

#include "kernel.h"

static void *library() {
  static void *handle = dlopen(getenv("STANDIN_NVRTC"), RTLD_NOW | RTLD_LOCAL);
  return handle;
}
#define REAL(name) ((decltype(&name))dlsym(library(), #name))

static std::string on_one_line(std::string text) {
  std::replace(text.begin(), text.end(), '\n', '\f');
  return text;
}

struct _nvrtcProgram {
  nvrtcProgram real;
  std::string source;

  std::string output(bool ptx) const {
    size_t size = 0;
    (ptx ? REAL(nvrtcGetPTXSize) : REAL(nvrtcGetCUBINSize))(real, &size);
    std::string text(size, 0);
    (ptx ? REAL(nvrtcGetPTX) : REAL(nvrtcGetCUBIN))(real, text.data());
    if (ptx) text.pop_back();
    return text;
  }

  std::string image(bool ptx) const {
    const std::string appendix = source_marker + on_one_line(source) + ptx_marker + on_one_line(output(true)) + "\n";
    return output(ptx) + appendix + std::string(ptx, 0);
  }
};

nvrtcResult nvrtcCreateProgram(nvrtcProgram *p, const char *source, const char *name, int n, const char *const *headers,
                               const char *const *names) {
  *p = new _nvrtcProgram{nullptr, source};
  return REAL(nvrtcCreateProgram)(&(*p)->real, source, name, n, headers, names);
}

nvrtcResult nvrtcDestroyProgram(nvrtcProgram *p) {
  const nvrtcResult result = REAL(nvrtcDestroyProgram)(&(*p)->real);
  delete *p;
  return result;
}

static nvrtcResult copy(const std::string &image, char *into) { return image.copy(into, image.size()), NVRTC_SUCCESS; }
nvrtcResult nvrtcGetCUBINSize(nvrtcProgram p, size_t *size) { return *size = p->image(false).size(), NVRTC_SUCCESS; }
nvrtcResult nvrtcGetPTXSize(nvrtcProgram p, size_t *size) { return *size = p->image(true).size(), NVRTC_SUCCESS; }
nvrtcResult nvrtcGetCUBIN(nvrtcProgram p, char *into) { return copy(p->image(false), into); }
nvrtcResult nvrtcGetPTX(nvrtcProgram p, char *into) { return copy(p->image(true), into); }

nvrtcResult nvrtcCompileProgram(nvrtcProgram p, int n, const char *const *options) { return REAL(nvrtcCompileProgram)(p->real, n, options); }
nvrtcResult nvrtcGetProgramLogSize(nvrtcProgram p, size_t *size) { return REAL(nvrtcGetProgramLogSize)(p->real, size); }
nvrtcResult nvrtcGetProgramLog(nvrtcProgram p, char *into) { return REAL(nvrtcGetProgramLog)(p->real, into); }
nvrtcResult nvrtcVersion(int *major, int *minor) { return REAL(nvrtcVersion)(major, minor); }
nvrtcResult nvrtcGetNumSupportedArchs(int *n) { return REAL(nvrtcGetNumSupportedArchs)(n); }
nvrtcResult nvrtcGetSupportedArchs(int *archs) { return REAL(nvrtcGetSupportedArchs)(archs); }
const char *nvrtcGetErrorString(nvrtcResult result) { return REAL(nvrtcGetErrorString)(result); }
