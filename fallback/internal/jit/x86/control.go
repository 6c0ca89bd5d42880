package x86

import (
	"encoding/binary"

	"gpumlmc/fallback/internal/jit"
	"gpumlmc/internal/program"
)

// Instructions between EAX and memory. A store writes all of RAX.
var (
	loadEAX        = []byte{0x8B}
	loadEAXIfAbove = []byte{0x0F, 0x47}
	addEAX         = []byte{0x03}
	multiplyEAX    = []byte{0x0F, 0xAF}
	compareEAX     = []byte{0x3B}
	storeRAX       = []byte{0x48, 0x89}
)

func (t *target) scalar(op []byte, memory operand) {
	t.bytes(op...)
	t.address(0, memory)
}

func (t *target) Index(op program.Op, result, x, y operand) {
	t.scalar(loadEAX, x)
	switch op {
	case program.OpIndexAdd:
		t.scalar(addEAX, y)
	case program.OpIndexMul:
		t.scalar(multiplyEAX, y)
	case program.OpIndexDiv:
		t.divideEAX(y)
	case program.OpIndexMin:
		t.scalar(compareEAX, y)
		t.scalar(loadEAXIfAbove, y)
	}
	t.scalar(storeRAX, result)
}

// divideEAX divides EAX by a number in memory. The instruction overwrites RDX, so R8 keeps that.
func (t *target) divideEAX(memory operand) {
	t.bytes(0x8B)
	t.address(1, memory)      // MOV ECX, memory
	t.bytes(0x49, 0x89, 0xD0) // MOV R8, RDX
	t.bytes(0x31, 0xD2)       // XOR EDX, EDX
	t.bytes(0xF7, 0xF1)       // DIV ECX
	t.bytes(0x4C, 0x89, 0xC2) // MOV RDX, R8
}

func (t *target) Point(_ jit.Region, index operand, stride int) {
	t.scalar(loadEAX, index)
	t.bytes(0x69, 0xC0) // IMUL EAX, EAX, stride
	t.Text = binary.LittleEndian.AppendUint32(t.Text, uint32(stride))
}

func (t *target) Open(l *jit.Loop) {
	t.bytes(0x31, 0xC0) // XOR EAX, EAX
	l.Top = len(t.Text)
	t.scalar(storeRAX, l.Pass)
	if l.Count != nil {
		t.scalar(compareEAX, *l.Count)
		l.Exits = append(l.Exits, t.jump(ifAboveOrEqual))
	}
}

func (t *target) Break(l *jit.Loop, masks []*value) {
	union := masks[0]
	for _, m := range masks[1:] {
		union = t.commuting(vor.packed(t.Wide), union, m)
	}
	t.Add(jit.Step{Form: jit.Strict, Sources: sources{union}, Emit: func(_ int, s []operand) {
		t.test(s[0].Register)
		l.Exits = append(l.Exits, t.jump(ifZero))
	}})
}

// test sets the zero flag if no bit of a register is set.
func (t *target) test(n int) {
	if !t.evex {
		t.vector(vptest, n, 0, register(n))
		return
	}
	t.vector(vptestmd, 1, n, register(n))
	t.bytes(0xC5, 0xF8, 0x98, 0xC9) // KORTESTW K1, K1
}

func (t *target) Close(l *jit.Loop) {
	t.scalar(loadEAX, l.Pass)
	t.bytes(0xFF, 0xC0) // INC EAX
	t.aim(t.jump(always), l.Top)
	for _, exit := range l.Exits {
		t.aim(exit, len(t.Text))
	}
}

func (t *target) Finish() error {
	t.bytes(0xC5, 0xF8, 0x77) // VZEROUPPER
	t.bytes(0xC3)             // RET
	return nil
}

// The jumps.
var (
	always         = []byte{0xE9}
	ifZero         = []byte{0x0F, 0x84}
	ifAboveOrEqual = []byte{0x0F, 0x83}
)

// jump appends a jump, and returns what aim needs to set its destination.
func (t *target) jump(condition []byte) (end int) {
	t.bytes(condition...)
	t.bytes(0, 0, 0, 0)
	return len(t.Text)
}

func (t *target) aim(end, destination int) {
	binary.LittleEndian.PutUint32(t.Text[end-4:], uint32(destination-end))
}
