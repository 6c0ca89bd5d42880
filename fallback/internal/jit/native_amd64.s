//go:build unix && !purego

#include "textflag.h"

// func call(text, frame, arguments, constants *byte)
TEXT ·call(SB), NOSPLIT, $0-32
	MOVQ text+0(FP), AX
	MOVQ frame+8(FP), DI
	MOVQ arguments+16(FP), SI
	MOVQ constants+24(FP), DX
	JMP  AX
