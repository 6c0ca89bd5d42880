//go:build linux && amd64

package fallback

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"gpumlmc/fallback/internal/jit"
	"gpumlmc/fallback/internal/jit/neon"
	"gpumlmc/fallback/internal/jit/x86"
	"gpumlmc/internal/program"
)

// BenchmarkInstructions counts the machine instructions for each fine step of a sample, on the Heston level of
// docs/benchmarks.md. It runs none of them.
func BenchmarkInstructions(b *testing.B) {
	const stepsInAPass = 2 // the refinement
	for _, set := range []struct {
		name  string
		isa   jit.ISA
		count func(*testing.B, []byte) int
	}{
		{"AVX2", x86.AVX2, countX86},
		{"NEON", neon.ISA, func(_ *testing.B, text []byte) int { return len(text) / 4 }},
	} {
		for _, precision := range []program.Precision{program.Double, program.Single} {
			b.Run(set.name+"/"+precision.String(), func(b *testing.B) {
				p := level(b, "heston", 64, precision, "payoff.option=put")
				instructions := float64(set.count(b, onlyLoop(b, p.Code, set.isa)))
				samples := float64(set.isa.Copies * set.isa.Bytes / precision.Size())
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(instructions, "instructions/pass")
				b.ReportMetric(instructions/samples/stepsInAPass, "instructions/step")
			})
		}
	}
}

// onlyLoop returns the machine code of a pass through a program's one loop.
func onlyLoop(b *testing.B, code *program.Code, isa jit.ISA) []byte {
	var w loopWatcher
	watched := isa
	watched.NewTarget = func(builder *jit.Builder) jit.Target {
		w.Target, w.builder = isa.NewTarget(builder), builder
		return &w
	}
	if _, err := jit.Assemble(code, watched); err != nil || len(w.loops) != 1 {
		b.Fatalf("%d loops: %v", len(w.loops), err)
	}
	return w.loops[0]
}

// loopWatcher keeps the code of each loop that its target writes.
type loopWatcher struct {
	jit.Target
	builder *jit.Builder
	loops   [][]byte
}

func (w *loopWatcher) Close(l *jit.Loop) {
	w.Target.Close(l)
	w.loops = append(w.loops, w.builder.Text[l.Top:])
}

// countX86 asks objdump, since the decoder of golang.org/x/arch rejects some of these encodings.
func countX86(b *testing.B, text []byte) int {
	file := filepath.Join(b.TempDir(), "loop")
	if err := os.WriteFile(file, text, 0o600); err != nil {
		b.Fatal(err)
	}
	objdump := exec.CommandContext(b.Context(), "objdump", "-D", "-b", "binary", "-m", "i386:x86-64", "--no-show-raw-insn", file)
	listing, err := objdump.Output()
	if err != nil {
		b.Fatal(err)
	}
	return len(regexp.MustCompile(`(?m)^ *[0-9a-f]+:\t`).FindAll(listing, -1))
}
