package neon

import (
	"encoding/binary"
	"fmt"
	"math/bits"

	"gpumlmc/fallback/internal/jit"
	"gpumlmc/internal/program"
)

func (t *target) loadIndex(to int, from operand)  { t.access(ldrW, 4, to, from) }
func (t *target) storeIndex(to operand, from int) { t.access(strW, 4, from, to) }

func (t *target) Index(op program.Op, result, x, y operand) {
	t.loadIndex(temp, x)
	if op != program.OpIndexLookup {
		t.loadIndex(temp2, y)
	}
	switch op {
	case program.OpIndexAdd:
		t.emit(addW, temp, temp, temp2)
	case program.OpIndexMul:
		t.emit(mulW, temp, temp, temp2)
	case program.OpIndexDiv:
		t.emit(udivW, temp, temp, temp2)
	case program.OpIndexMin:
		t.emit(cmpW, 0, temp, temp2)
		t.emit(cselW, temp, temp, temp2)
	}
	t.storeIndex(result, temp)
}

func (t *target) Point(region jit.Region, index operand, stride int) {
	t.loadIndex(temp, index)
	t.emit(addScaled(stride), pointer, bases[region], temp)
}

// addScaled is d = n + m·stride, for a power of two.
func addScaled(stride int) opcode { return addX.withField(bits.TrailingZeros(uint(stride))) }

func (t *target) Open(l *jit.Loop) {
	t.emit(movzW, temp, 0, 0)
	l.Top = len(t.Text)
	t.storeIndex(l.Pass, temp)
	if l.Count != nil {
		t.loadIndex(temp2, *l.Count)
		t.emit(cmpW, 0, temp, temp2)
		t.emit(skipIfLower, 0, 0, 0)
		l.Exits = append(l.Exits, t.jump())
	}
}

func (t *target) Break(l *jit.Loop, masks []*value) {
	union := masks[0]
	for _, m := range masks[1:] {
		union = t.binary(orr, union, m)
	}
	t.Add(jit.Step{Form: jit.Strict, Sources: sources{t.unary(umaxv, union)}, Emit: func(_ int, s []operand) {
		t.emit(umov(0), temp, s[0].Register, 0)
		t.emit(skipUnlessZero, temp, 0, 0)
		l.Exits = append(l.Exits, t.jump())
	}})
}

func (t *target) Close(l *jit.Loop) {
	t.loadIndex(temp, l.Pass)
	t.emit(incW, temp, temp, 0)
	t.aim(t.jump(), l.Top)
	for _, exit := range l.Exits {
		t.aim(exit, len(t.Text))
	}
}

func (t *target) Finish() error {
	t.emit(ret, 0, 0, 0)
	if len(t.Text) > branchReach {
		return fmt.Errorf("the kernel has %d MB of NEON code, but its branches reach %d MB; split the job, or set MLMC_ISA=go",
			len(t.Text)>>20, branchReach>>20)
	}
	return nil
}

// jump appends a branch, and returns what aim needs to set its destination.
func (t *target) jump() (start int) {
	t.emit(branch, 0, 0, 0)
	return len(t.Text) - 4
}

func (t *target) aim(start, destination int) {
	const distanceBits = 1<<26 - 1
	binary.LittleEndian.PutUint32(t.Text[start:], uint32(branch)|uint32((destination-start)/4)&distanceBits)
}
