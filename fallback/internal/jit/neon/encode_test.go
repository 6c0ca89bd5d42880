package neon

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/arch/arm64/arm64asm"

	"gpumlmc/fallback/internal/jit"
	"gpumlmc/internal/program"
)

// decode returns machine code in the GNU assembler's words.
func decode(t *testing.T, text []byte) (lines []string) {
	t.Helper()
	for word := range slices.Chunk(text, 4) {
		in, err := arm64asm.Decode(word)
		if err != nil {
			t.Fatalf("% x: %v", word, err)
		}
		lines = append(lines, strings.TrimSpace(arm64asm.GNUSyntax(in)))
	}
	return lines
}

// expect checks the instructions that write appends, which want has with semicolons between them.
func expect(t *testing.T, want string, write func(*target)) {
	t.Helper()
	e := &target{&jit.Builder{}}
	write(e)
	if got := strings.Join(decode(t, e.Text), "; "); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

// expectStep checks a step whose result is register 31, and whose sources are the first few of 17 and 2.
func expectStep(t *testing.T, want string, op opcode, sources int) {
	t.Helper()
	expect(t, want, func(e *target) { e.Write(uint32(op), 31, []operand{{Register: 17}, {Register: 2}}[:sources]) })
}

func TestInstructionsOfBothPrecisions(t *testing.T) {
	for wide, lanes := range map[bool]string{false: "4s", true: "2d"} {
		for name, op := range map[string]opcode{
			"fadd": fadd, "fsub": fsub, "fmul": fmul, "fdiv": fdiv, "fmla": fmla, "fmls": fmls,
			"fmax": fmax, "fmin": fmin, "fcmgt": fcmgt, "fcmge": fcmge, "add": add,
		} {
			expectStep(t, fmt.Sprintf("%s v31.%[2]s, v17.%[2]s, v2.%[2]s", name, lanes), op.wideIf(wide), 2)
		}
		for name, op := range map[string]opcode{"fneg": fneg, "fsqrt": fsqrt, "ucvtf": ucvtf} {
			expectStep(t, fmt.Sprintf("%s v31.%[2]s, v17.%[2]s", name, lanes), op.wideIf(wide), 1)
		}
	}
}

func TestInstructionsOnBitsAndWords(t *testing.T) {
	for name, op := range map[string]opcode{"and": and, "orr": orr, "eor": eor, "bsl": bsl, "bit": bit, "bif": bif} {
		expectStep(t, name+" v31.16b, v17.16b, v2.16b", op, 2)
	}
	for name, op := range map[string]opcode{"uzp1": uzp1, "uzp2": uzp2, "zip1": zip1, "zip2": zip2} {
		expectStep(t, name+" v31.4s, v17.4s, v2.4s", op, 2)
	}
	expectStep(t, "umull v31.2d, v17.2s, v2.2s", umull, 2)
	expectStep(t, "umull2 v31.2d, v17.4s, v2.4s", umull2, 2)
	for want, op := range map[string]opcode{
		"uxtl v31.2d, v17.2s":       uxtl,
		"umaxv s31, v17.4s":         umaxv,
		"ucvtf v31.4s, v17.4s, #31": ucvtf31,
		"shl v31.4s, v17.4s, #23":   shl(4, 23),
		"shl v31.2d, v17.2d, #52":   shl(8, 52),
		"ushr v31.4s, v17.4s, #1":   ushr(4, 1),
		"ushr v31.2d, v17.2d, #52":  ushr(8, 52),
	} {
		expectStep(t, want, op, 1)
	}
}

func TestInstructionsOnOneLane(t *testing.T) {
	for lane := range 4 {
		expect(t, fmt.Sprintf("mov w5, v17.s[%d]", lane), func(e *target) { e.emit(umov(lane), temp, 17, 0) })
		expect(t, fmt.Sprintf("ld1 {v17.s}[%d], [x5]", lane), func(e *target) { e.emit(ld1(4, lane), 17, temp, 0) })
	}
	for lane := range 2 {
		expect(t, fmt.Sprintf("ld1 {v17.d}[%d], [x5]", lane), func(e *target) { e.emit(ld1(8, lane), 17, temp, 0) })
	}
}

// The offsets lie on either side of each limit of what an instruction can hold.
func TestPlacesNearAndFar(t *testing.T) {
	frame := func(offset int) operand { return operand{Region: jit.Frame, Offset: offset} }
	scalar := func(size, offset int) operand { return operand{Region: jit.Arguments, Offset: offset, Scalar: size} }
	for _, c := range []struct {
		from operand
		want string
	}{
		{operand{Register: 20}, "mov v9.16b, v20.16b"},
		{operand{Region: jit.Constants, Offset: 16}, "ldr q9, [x2,#16]"},
		{operand{Region: jit.Frame, Offset: 32, Indexed: true}, "ldr q9, [x3,#32]"},
		{frame(1<<16 - 16), "ldr q9, [x0,#65520]"},
		{frame(1 << 16), "add x4, x0, #0x10, lsl #12; ldr q9, [x4]"},
		{frame(1<<24 - 16), "add x4, x0, #0xff0, lsl #12; ldr q9, [x4,#65520]"},
		{frame(1 << 24), "mov w4, #0x0; movk w4, #0x100, lsl #16; add x4, x0, w4, sxtw; ldr q9, [x4]"},
		{frame(-64), "mov w4, #0x0; movk w4, #0xffff, lsl #16; add x4, x0, w4, sxtw; ldr q9, [x4,#65472]"},
		{scalar(4, 0), "ld1r {v9.4s}, [x1]"},
		{scalar(8, 1<<12-8), "add x4, x1, #0xff8; ld1r {v9.2d}, [x4]"},
		{scalar(4, 1<<12+4), "add x4, x1, #0x1, lsl #12; add x4, x4, #0x4; ld1r {v9.4s}, [x4]"},
		{scalar(8, -8), "mov w4, #0xfff8; movk w4, #0xffff, lsl #16; add x4, x1, w4, sxtw; ld1r {v9.2d}, [x4]"},
	} {
		expect(t, c.want, func(e *target) { e.Move(9, c.from) })
	}
	expect(t, "str q30, [x0,#48]", func(e *target) { e.Store(frame(48), 30) })
}

func TestIndices(t *testing.T) {
	result := operand{Region: jit.Frame, Offset: 16}
	x, y := operand{Region: jit.Arguments, Offset: 1<<14 - 4}, operand{Region: jit.Constants}
	for op, want := range map[program.Op]string{
		program.OpIndexLookup: "",
		program.OpIndexAdd:    "ldr w6, [x2]; add w5, w5, w6; ",
		program.OpIndexMul:    "ldr w6, [x2]; mul w5, w5, w6; ",
		program.OpIndexDiv:    "ldr w6, [x2]; udiv w5, w5, w6; ",
		program.OpIndexMin:    "ldr w6, [x2]; cmp w5, w6; csel w5, w5, w6, cc; ",
	} {
		expect(t, "ldr w5, [x1,#16380]; "+want+"str w5, [x0,#16]", func(e *target) { e.Index(op, result, x, y) })
	}
	expect(t, "ldr w5, [x2]; add x3, x0, x5, lsl #6", func(e *target) { e.Point(jit.Frame, y, 64) })
}

func TestLoops(t *testing.T) {
	const open = "mov w5, #0x0; str w5, [x0]; ldr w6, [x1]; cmp w5, w6; b.cc .+0x8; b .+0x10; "
	const end = "ldr w5, [x0]; add w5, w5, #0x1; b .+0xffffffffffffffe4; ret"
	expect(t, open+end, func(e *target) {
		l := &jit.Loop{Pass: operand{Region: jit.Frame}, Count: &operand{Region: jit.Arguments}}
		e.Open(l)
		e.Close(l)
		if err := e.Finish(); err != nil {
			t.Error(err)
		}
	})
	expect(t, "cbnz w5, .+0x8", func(e *target) { e.emit(skipUnlessZero, temp, 0, 0) })
}

func TestCodeBeyondTheReachOfBranchesIsRefused(t *testing.T) {
	e := &target{&jit.Builder{Text: make([]byte, branchReach, branchReach+4)}}
	if err := e.Finish(); err == nil || !strings.Contains(err.Error(), "128 MB") {
		t.Errorf("got %v", err)
	}
}
