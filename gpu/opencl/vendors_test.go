package opencl

import (
	"strings"
	"testing"
	"testing/fstest"
)

func TestOnlyPoCLWithoutAGPUIsPassedOver(t *testing.T) {
	const pocl = "etc/OpenCL/vendors/pocl.icd "
	for _, c := range []struct {
		files, variable string
		want            bool
	}{
		{pocl, "HOME=/home", true},
		{"", "", false},
		{pocl + "etc/OpenCL/vendors/amdocl64.icd", "", false},
		{pocl + "dev/dri/renderD128", "", false},
		{pocl + "dev/nvidiactl", "", false},
		{pocl, "OCL_ICD_VENDORS=/opt/vendors", false},
		{pocl, "MLMC_OPENCL_LIBRARY=/opt/libOpenCL.so", false},
	} {
		root := fstest.MapFS{}
		for name := range strings.FieldsSeq(c.files) {
			root[name] = &fstest.MapFile{}
		}
		if got := gpuless(root, []string{c.variable}); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
