package cuda

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"

	"gpumlmc/internal/cudarpc"
	"gpumlmc/internal/cudatest"
	"gpumlmc/internal/devicetest"
)

// The other tests run the kernels' source, which has neither the operations that NVRTC fuses nor the assembly
// in arithmetic.tmpl.
func TestConformsWhenItsPTXIsRun(t *testing.T) {
	cudatest.Use(t, "STANDIN_RUNS", "ptx")
	d, err := openFirst(t)
	if err != nil {
		t.Fatal(err)
	}
	devicetest.Conform(t, d)
}

// runPTX runs some pieces of PTX on one warp of the stand-in, and returns what each gives in the last lane.
// A piece leaves its result in the register x if that has 32 bits, and in y if it has 64.
func runPTX(t *testing.T, pieces ...string) ([]uint64, error) {
	t.Helper()
	cudatest.Use(t, "STANDIN_RUNS", "ptx")
	d, err := openFirst(t)
	if err != nil {
		t.Fatal(err)
	}

	const before = `{\n .reg .b32 x; .reg .b64 y; .reg .b64 z; .reg .pred q; mov.b32 x, 0; mov.b64 y, 0;\n`
	const after = `;\n cvt.u64.u32 z, x; or.b64 %0, y, z;\n }`
	source := "typedef unsigned long long u64;\n" +
		`extern "C" __global__ void sample(u64, u64, u64, u64, u64, u64 *results, u64) {` + "\n"
	for i, piece := range pieces {
		source += fmt.Sprintf(`asm volatile("%s" : "=l"(results[%d]));`+"\n", before+piece+after, i)
	}

	helper, launch := d.(*opened).helper, cudarpc.Launch{Tiles: 1, ResultSize: 8 * len(pieces)}
	if err := helper.call(t.Context(), "Compile", cudarpc.Kernel{Source: source + "}", Threads: 32}, new(int)); err != nil {
		return nil, err
	}
	var reply []byte
	if err := helper.call(t.Context(), "Run", launch, &reply); err != nil {
		return nil, err
	}
	results := make([]uint64, len(pieces))
	_, err = binary.Decode(reply, binary.LittleEndian, results)
	return results, err
}

func TestTheStandInGivesPTXItsMeaning(t *testing.T) {
	const truth = "; selp.b32 x, 1, 0, q"
	cases := []struct {
		ptx  string
		want uint64
	}{
		{"fma.rn.f32 x, 0f3F800001, 0f3F800001, 0fBF800002", 0x28800000}, // (1 + ε)² − (1 + 2ε) = ε²
		{"mul.rn.f32 x, 0f3F800001, 0f3F800001; add.rn.f32 x, x, 0fBF800002", 0},
		{"add.rp.f32 x, 0f3F800000, 0f00800000", 0x3F800001},
		{"add.rn.f32 x, 0f3F800000, 0f00800000", 0x3F800000},
		{"sub.rz.f64 y, 0d3FF0000000000000, 0d0010000000000000", 0x3FEFFFFFFFFFFFFF},
		{"fma.rm.f32 x, 0fBF800001, 0f3F800001, 0f00000000", 0xBF800003},
		{"cvt.rn.f32.u32 x, 4294967295", 0x4F800000},
		{"cvt.rz.f32.u32 x, 4294967295", 0x4F7FFFFF},
		{"mul.f32 x, 0f80800000, 0f3F000000", 0x80400000},
		{"mul.ftz.f32 x, 0f80800000, 0f3F000000", 0x80000000},
		{"rcp.approx.ftz.f32 x, 0f80400000", 0xFF800000},
		{"rsqrt.approx.ftz.f64 y, 0d0008000000000000", 0x7FF0000000000000},
		{"sub.f32 x, 0f7F800000, 0f7F800000", 0x7FFFFFFF},
		{"max.f32 x, 0f7FC00000, 0f3F800000", 0x3F800000},
		{"min.f32 x, 0f00000000, 0f80000000", 0x80000000},
		{"setp.ne.f32 q, 0f7FC00000, 0f3F800000" + truth, 0},
		{"setp.leu.f32 q, 0f7FC00000, 0f3F800000" + truth, 1},
		{"setp.lt.u32 q, -1, 0" + truth, 0},
		{"setp.lt.s32 q, -1, 0; not.pred q, q; @!q mov.b32 x, 7; @q mov.b32 x, 8", 7},
		{"mul.wide.u32 y, -1, 2", 0x1FFFFFFFE},
		{"mad.wide.s32 y, -1, 2, 4294967296", 0xFFFFFFFE},
		{"mul.hi.u64 y, -1, -1", 0xFFFFFFFFFFFFFFFE},
		{"rem.s32 x, -7, 4", 0xFFFFFFFD},
		{"shl.b32 x, 1, 32", 0},
		{"shr.s32 x, -8, 40", 0xFFFFFFFF},
		{"bfi.b32 x, 255, 4097, 4, 4", 0x10F1},
		{"{ .reg .b32 lower; mov.b64 z, 0x700000005; mov.b64 {lower, x}, z; } mov.b64 y, 0", 7},
		{"mov.b32 x, 5; mov.b64 y, {x, x}; mov.b32 x, 0", 0x500000005},
		{"shfl.sync.down.b32 x|q, 3, 1, 31, -1" + truth, 0},
		{".local .align 4 .b8 unset[8]; ld.local.u32 x, [unset+4]", 0xFFFFFFFF},
	}
	var pieces []string
	for _, c := range cases {
		pieces = append(pieces, c.ptx)
	}
	got, err := runPTX(t, pieces...)
	if err != nil {
		t.Fatal(err)
	}
	for i, c := range cases {
		if got[i] != c.want {
			t.Errorf("%s gives %#x, want %#x", c.ptx, got[i], c.want)
		}
	}
}

func TestTheStandInsEstimatesAreOneOrTwoUnitsOff(t *testing.T) {
	cases := []struct {
		ptx         string
		exact, unit uint64
	}{
		{"rcp.approx.ftz.f32 x, 0f40800000", uint64(math.Float32bits(0.25)), 1},
		{"sqrt.approx.ftz.f32 x, 0f40800000", uint64(math.Float32bits(2)), 1},
		{"rcp.approx.ftz.f64 y, 0d40100000FFFFFFFF", math.Float64bits(0.25), 1 << 32},
		{"rsqrt.approx.ftz.f64 y, 0d40100000FFFFFFFF", math.Float64bits(0.5), 1 << 32},
	}
	var pieces []string
	for _, c := range cases {
		pieces = append(pieces, c.ptx)
	}
	got, err := runPTX(t, pieces...)
	if err != nil {
		t.Fatal(err)
	}
	for i, c := range cases {
		if off := max(got[i], c.exact) - min(got[i], c.exact); off != c.unit && off != 2*c.unit {
			t.Errorf("%s gives %#x, where %#x is exact", c.ptx, got[i], c.exact)
		}
	}
}

func TestTheStandInRefusesPTXThatIsUnknownOrWrong(t *testing.T) {
	for ptx, want := range map[string]string{
		"sin.approx.f32 x, x":          "does not know the instruction in: sin.approx.f32",
		"add.sat.f32 x, x, x":          "does not know the instruction in: add.sat.f32",
		"rsqrt.approx.f64 y, y":        "does not know an estimate to all of double precision",
		"mov.u32 x, %%tid.y":           "does not know the operand %tid.y",
		".const .align 4 .b8 table[4]": "does not know the directive in: .const",

		".shared .align 4 .b8 few[8]; ld.shared.u32 x, [few+8]": "LaunchFailed",
		".local .align 4 .b8 odd[8]; ld.local.u32 x, [odd+2]":   "LaunchFailed",
	} {
		if _, err := runPTX(t, ptx); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", ptx, err, want)
		}
	}
}
