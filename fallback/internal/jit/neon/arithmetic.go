package neon

import (
	"math"

	"gpumlmc/fallback/internal/jit"
	"gpumlmc/internal/program"
)

func (t *target) Arithmetic(in program.Instr, x, y, z *value) *value {
	switch in.Op {
	case program.OpAdd:
		return t.binary(fadd.wideIf(t.Wide), x, y)
	case program.OpSub:
		return t.binary(fsub.wideIf(t.Wide), x, y)
	case program.OpMul:
		return t.binary(fmul.wideIf(t.Wide), x, y)
	case program.OpDiv:
		return t.binary(fdiv.wideIf(t.Wide), x, y)
	case program.OpMulAdd:
		return t.accumulate(fmla, z, x, y)
	case program.OpMulSub:
		return t.accumulate(fmla, t.unary(fneg.wideIf(t.Wide), z), x, y)
	case program.OpNegMulAdd:
		return t.accumulate(fmls, z, x, y)
	case program.OpMin:
		if t.isOrdinary(y) {
			return t.binary(fmin.wideIf(t.Wide), x, y)
		}
		return t.choose(t.less(y, x), y, x)
	case program.OpMax:
		if t.isOrdinary(y) {
			return t.binary(fmax.wideIf(t.Wide), x, y)
		}
		return t.choose(t.less(x, y), y, x)
	case program.OpSqrt:
		return t.unary(fsqrt.wideIf(t.Wide), x)
	case program.OpLess:
		return t.less(x, y)
	case program.OpLessEqual:
		return t.binary(fcmge.wideIf(t.Wide), y, x)
	case program.OpSelect:
		return t.choose(x, y, z)
	case program.OpAnd, program.OpBitAnd:
		return t.binary(and, x, y)
	case program.OpXor:
		return t.binary(eor, x, t.binary(eor, y, z))
	case program.OpBitAdd:
		return t.binary(add.wideIf(t.Wide), x, y)
	case program.OpShiftLeft:
		return t.unary(shl(t.Size, int(in.N)), x)
	case program.OpShiftRight:
		return t.unary(ushr(t.Size, int(in.N)), x)
	case program.OpToReal:
		if t.Wide {
			x = t.unary(uxtl, x)
		}
		return t.unary(ucvtf.wideIf(t.Wide), x)
	default:
		return nil
	}
}

// isOrdinary reports whether y is a constant, and neither zero nor a NaN. Only then do fmin and fmax mean what OpMin and
// OpMax do, since they keep a NaN in either source, and put −0 below +0.
func (t *target) isOrdinary(y *value) bool {
	number, isConstant := t.NumberOf(y)
	return isConstant && math.Abs(number) > 0
}

func (t *target) AddWhere(mask, x, total *value) *value {
	return t.binary(fadd.wideIf(t.Wide), t.binary(and, x, mask), total)
}

func (t *target) unary(op opcode, x *value) *value {
	return t.Compute(jit.Step{Form: jit.Strict, Code: uint32(op), Sources: sources{x}})
}

func (t *target) binary(op opcode, x, y *value) *value {
	return t.Compute(jit.Step{Form: jit.Strict, Code: uint32(op), Sources: sources{x, y}})
}

// accumulate is sum ± x·y.
func (t *target) accumulate(op opcode, sum, x, y *value) *value {
	return t.Compute(jit.Step{Form: jit.Merging, Code: uint32(op.wideIf(t.Wide)), Sources: sources{sum, x, y}})
}

// less is false for a NaN.
func (t *target) less(x, y *value) *value { return t.binary(fcmgt.wideIf(t.Wide), y, x) }

func (t *target) choose(mask, yes, no *value) *value {
	return t.Compute(jit.Step{Form: jit.Merging, Code: uint32(bsl), Sources: sources{mask, yes, no}, Arrange: overwriteDying})
}

// overwriteDying picks the one of the three selecting instructions whose result overwrites a dying source.
func overwriteDying(s *jit.Step) {
	switch mask, yes, no := s.Sources[0], s.Sources[1], s.Sources[2]; {
	case mask.Dying():
	case no.Dying():
		s.Code, s.Sources = uint32(bit), sources{no, yes, mask}
	case yes.Dying():
		s.Code, s.Sources = uint32(bif), sources{yes, no, mask}
	}
}

// Gather loads one lane at a time, since NEON has no instruction for it. Each lane is read before it is written.
func (t *target) Gather(row operand, cells *value) *value {
	return t.Compute(jit.Step{Form: jit.Strict, Sources: sources{cells}, Emit: func(result int, s []operand) {
		start := t.offsetFrom(baseOf(row), row.Offset)
		for lane := range vectorBytes / t.Size {
			t.emit(umov(lane*t.Size/4), temp, s[0].Register, 0)
			t.emit(addScaled(t.Size), temp, start, temp)
			t.emit(ld1(t.Size, lane), result, temp, 0)
		}
	}})
}
