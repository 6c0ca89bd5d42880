// Loading kernels: the image is checked as the driver would, and its source or its PTX is compiled for the host.
#include <dlfcn.h>
#include <elf.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <iterator>
#include <string>

#include "driver.h"
#include "translate.h"

struct CUmod_st {
  CUfunc_st sample;
};

static CUresult check_cubin(const std::string &image, int arch) {
  const auto *header = (const Elf64_Ehdr *)image.data();
  if (header->e_machine != EM_CUDA) return CUDA_ERROR_INVALID_IMAGE;
  const int built = (header->e_ident[EI_ABIVERSION] < 8 ? header->e_flags : header->e_flags >> 8) & 0xFF;
  const auto is_tegra = [](int a) { return std::set{53, 62, 72, 87, 101, 110}.count(a); };
  const bool compatible = built / 10 == arch / 10 && built < arch && !is_tegra(built) && !is_tegra(arch);
  return built == arch || compatible ? CUDA_SUCCESS : CUDA_ERROR_NO_BINARY_FOR_GPU;
}

// Returns the largest value of an attribute in a cubin's section .nv.info. Each entry there has a format, an attribute
// and two more bytes. In format 4 those are the size of what follows, which for ours is a symbol and a value.
static int attribute_of(const std::string &cubin, int attribute) {
  const auto *header = (const Elf64_Ehdr *)cubin.data();
  const auto *sections = (const Elf64_Shdr *)&cubin[header->e_shoff];
  const char *names = &cubin[sections[header->e_shstrndx].sh_offset];
  int largest = 0;
  for (const Elf64_Shdr *s = sections; s < sections + header->e_shnum; s++) {
    if (strcmp(names + s->sh_name, ".nv.info")) continue;
    const char *entry = &cubin[s->sh_offset], *end = entry + s->sh_size;
    for (; entry < end; entry += 4 + (entry[0] == 4 ? *(const uint16_t *)(entry + 2) : 0))
      if (entry[0] == 4 && entry[1] == attribute) largest = std::max(largest, *(const int *)(entry + 8));
  }
  return largest;
}

static CUresult check_ptx(const std::string &image, int arch) {
  const size_t target = image.find(".target sm_"), release = image.find("release ");
  int built, major, minor;
  if (target == image.npos || sscanf(&image[target], ".target sm_%d", &built) != 1 || built > arch) return CUDA_ERROR_INVALID_PTX;
  if (release == image.npos || sscanf(&image[release], "release %d.%d", &major, &minor) != 2) return CUDA_ERROR_INVALID_PTX;
  return 1000 * major + 10 * minor > setting("STANDIN_DRIVER", 12020) ? CUDA_ERROR_UNSUPPORTED_PTX_VERSION : CUDA_SUCCESS;
}

// Returns the text that the stand-in compiler has put behind a marker.
static std::string appendix(const std::string &image, const char *marker) {
  const size_t start = image.find(marker) + strlen(marker);
  std::string text = image.substr(start, image.find('\n', start) - start);
  std::replace(text.begin(), text.end(), '\f', '\n');
  return text;
}

// PTX that is not known ends the process, since mlmc shows what its helper has printed only then.
static std::string host_source(const std::string &image) {
  if (!is_set("STANDIN_RUNS", "ptx")) return "#include <device.h>\n" + appendix(image, source_marker);
  try {
    return "#include <ptx.h>\n" + translate(appendix(image, ptx_marker));
  } catch (const std::exception &unknown) {
    fprintf(stderr, "the stand-in does not know %s\n", unknown.what());
    _exit(1);
  }
}

static const Kernel *compile(const std::string &source) {
  const std::string library = getenv("STANDIN_BUILD") + ("/" + std::to_string(std::hash<std::string>()(source)) + ".so");
  if (access(library.c_str(), R_OK)) {
    const std::string own = library + std::to_string(gettid());
    const std::string command = "c++ -x c++ -std=c++17 -O1 -w -fwrapv -ffp-contract=off -U_FORTIFY_SOURCE -fno-gnu-unique "
                                "-shared -fPIC -I \"$STANDIN_HEADERS\" - -o '" + own + "'";
    FILE *compiler = popen(command.c_str(), "w");
    fputs(source.c_str(), compiler);
    fputs("extern \"C\" const Kernel standin_kernel = standin::Entry<sample>::describe(standin_max_threads);\n", compiler);
    if (pclose(compiler) || rename(own.c_str(), library.c_str())) return nullptr;
  }
  return (const Kernel *)dlsym(dlopen(library.c_str(), RTLD_NOW | RTLD_LOCAL), "standin_kernel");
}

static CUresult load(CUmodule *module, const std::string &image) {
  IN_CONTEXT;
  if (image.find(ptx_marker) == image.npos) return CUDA_ERROR_INVALID_IMAGE; // cut short
  const bool ptx = image.rfind(ELFMAG, 0);
  if (CUresult refused = ptx ? check_ptx(image, card().arch) : check_cubin(image, card().arch)) return refused;

  // PTX does not tell what the driver would make of it.
  const int register_count = 0x2F, least_stack = 0x12;
  const int registers = ptx ? 255 : attribute_of(image, register_count), frame = ptx ? 0 : attribute_of(image, least_stack);

  held.unlock();
  const Kernel *kernel = compile(host_source(image));
  if (!kernel) return CUDA_ERROR_INVALID_SOURCE;
  held.lock();
  current->handles.insert(*module = new CUmod_st{{kernel, registers, frame}});
  return CUDA_SUCCESS;
}

CUresult cuModuleLoad(CUmodule *module, const char *path) {
  std::ifstream file(path, std::ios::binary);
  return file ? load(module, {std::istreambuf_iterator<char>(file), {}}) : CUDA_ERROR_FILE_NOT_FOUND;
}

CUresult cuModuleLoadData(CUmodule *module, const void *image) { return load(module, (const char *)image); }

CUresult cuModuleGetFunction(CUfunction *function, CUmodule module, const char *name) {
  IN_CONTEXT;
  if (!current->handles.count(module)) return CUDA_ERROR_INVALID_HANDLE;
  if (strcmp(name, "sample")) return CUDA_ERROR_NOT_FOUND;
  return *function = &module->sample, CUDA_SUCCESS;
}

CUresult cuOccupancyMaxActiveBlocksPerMultiprocessor(int *blocks, CUfunction function, int threads, size_t shared) {
  IN_CONTEXT;
  if (!current->handles.count(function)) return CUDA_ERROR_INVALID_HANDLE;
  if (threads < 32 || threads % 32 || shared) return CUDA_ERROR_NOT_SUPPORTED;
  return *blocks = card().resident_blocks(function->registers, threads), CUDA_SUCCESS;
}
