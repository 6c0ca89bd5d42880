package opencl

import (
	"io/fs"
	"os"
	"slices"
	"strings"
)

// GPUless reports that PoCL is the only driver, and that the machine shows no GPU for it to
// drive. Loading PoCL to learn so takes longer than a small job.
func GPUless() bool { return gpuless(os.DirFS("/"), os.Environ()) }

func gpuless(root fs.FS, environment []string) bool {
	redirects := func(variable string) bool {
		prefixes := []string{"MLMC_OPENCL_LIBRARY=", "OCL_ICD_", "OPENCL_", "POCL_DEVICES="}
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(variable, prefix) })
	}
	matching := func(pattern string) []string {
		names, _ := fs.Glob(root, pattern)
		return names
	}
	return !slices.ContainsFunc(environment, redirects) &&
		slices.Equal(matching("etc/OpenCL/vendors/*"), []string{"etc/OpenCL/vendors/pocl.icd"}) &&
		len(matching("dev/dri"))+len(matching("dev/dxg"))+len(matching("dev/nvidiactl")) == 0
}
