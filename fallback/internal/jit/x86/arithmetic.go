package x86

import (
	"gpumlmc/fallback/internal/jit"
	"gpumlmc/internal/program"
)

func (t *target) Arithmetic(in program.Instr, x, y, z *value) *value {
	add, shift, convert := vpaddd, vpshiftd, vcvtdq2ps
	if t.Wide {
		add, shift, convert = vpaddq, vpshiftq, vcvtdq2pd
	}
	switch in.Op {
	case program.OpAdd:
		return t.commuting(vadd.packed(t.Wide), x, y)
	case program.OpSub:
		return t.binary(vsub.packed(t.Wide), x, y)
	case program.OpMul:
		return t.commuting(vmul.packed(t.Wide), x, y)
	case program.OpDiv:
		return t.binary(vdiv.packed(t.Wide), x, y)
	case program.OpMulAdd:
		return t.multiplyAdd(vfmadd, x, y, z)
	case program.OpMulSub:
		return t.multiplyAdd(vfmsub, x, y, z)
	case program.OpNegMulAdd:
		return t.multiplyAdd(vfnmadd, x, y, z)
	case program.OpMin: // given a NaN, the instruction returns its second source
		return t.binary(vmin.packed(t.Wide), y, x)
	case program.OpMax:
		return t.binary(vmax.packed(t.Wide), y, x)
	case program.OpSqrt:
		return t.instruction(jit.Plain, vsqrt.packed(t.Wide), sources{x})
	case program.OpLess:
		return t.compare(less, x, y)
	case program.OpLessEqual:
		return t.compare(lessEqual, x, y)
	case program.OpSelect:
		return t.choose(x, y, z)
	case program.OpAnd, program.OpBitAnd:
		return t.commuting(vand.packed(t.Wide), x, y)
	case program.OpXor:
		xor := vxor.packed(t.Wide)
		return t.commuting(xor, x, t.commuting(xor, y, z))
	case program.OpBitAdd:
		return t.commuting(add, x, y)
	case program.OpShiftLeft:
		return t.shift(shift|left, x, in.N)
	case program.OpShiftRight:
		return t.shift(shift|right, x, in.N)
	case program.OpToReal:
		return t.instruction(jit.Strict, convert, sources{x.Narrowed(4)})
	default:
		return nil
	}
}

func (t *target) AddWhere(mask, x, total *value) *value {
	return t.binary(vadd.packed(t.Wide), t.binary(vand.packed(t.Wide), x, mask), total)
}

func (t *target) instruction(f jit.Form, op opcode, from sources) *value {
	return t.Compute(jit.Step{Form: f, Code: uint32(op), Sources: from})
}

func (t *target) binary(op opcode, x, y *value) *value {
	return t.instruction(jit.Plain, op, sources{x, y})
}

func (t *target) shift(op opcode, x *value, bits int64) *value {
	return t.instruction(jit.Strict, op.with(byte(bits)), sources{x})
}

// commuting is binary, for sources that may come in either order.
func (t *target) commuting(op opcode, x, y *value) *value {
	return t.Compute(jit.Step{Code: uint32(op), Sources: sources{x, y}, Arrange: memoryLast})
}

func memoryLast(s *jit.Step) {
	if x, y := s.Sources[0], s.Sources[1]; !x.InRegister() {
		s.Sources = sources{y, x}
	}
}

// multiplyAdd is ±x·y ± z.
func (t *target) multiplyAdd(op opcode, x, y, z *value) *value {
	return t.Compute(jit.Step{Form: jit.Tied, Code: uint32(op.wideIf(t.Wide)), Sources: sources{x, y, z}, Arrange: fusedForm})
}

// fusedForm picks the form of a multiply-add that overwrites a dying source, and has one in memory last.
func fusedForm(s *jit.Step) {
	x, y, z := s.Sources[0], s.Sources[1], s.Sources[2]
	if !x.Dying() && (y.Dying() || !x.InRegister()) {
		x, y = y, x
	}
	switch {
	case z.Dying() || !x.Dying():
		s.Code, s.Sources = s.Code+form231, sources{z, x, y}
	case y.InRegister():
		s.Code, s.Sources = s.Code+form213, sources{x, y, z}
	default:
		s.Sources = sources{x, z, y}
	}
}

// The predicates of compare. Both are false for a NaN.
const (
	less      = 0x11
	lessEqual = 0x12
)

// compare returns all ones in the lanes where the predicate holds.
func (t *target) compare(predicate byte, x, y *value) *value {
	op := vcmp.packed(t.Wide).with(predicate)
	if !t.evex {
		return t.binary(op, x, y)
	}
	return t.Compute(jit.Step{Sources: sources{x, y}, Emit: func(result int, s []operand) {
		t.vector(op, 1, s[0].Register, s[1])
		t.vector(vpmovm2.wideIf(t.Wide), result, 0, register(1))
	}})
}

func (t *target) choose(mask, yes, no *value) *value {
	if t.evex {
		return t.instruction(jit.Tied, vpternlog.wideIf(t.Wide).with(0xCA), sources{mask, yes, no})
	}
	return t.Compute(jit.Step{Sources: sources{mask, no, yes}, Emit: func(result int, s []operand) {
		t.vector(vblendvps.with(byte(s[0].Register<<4)), result, s[1].Register, s[2])
	}})
}
