//go:build (linux || darwin) && !purego

#include "textflag.h"

// func call(text, frame, arguments, constants *byte)
TEXT ·call(SB), NOSPLIT|NOFRAME, $0-32
	MOVD text+0(FP), R3
	MOVD frame+8(FP), R0
	MOVD arguments+16(FP), R1
	MOVD constants+24(FP), R2

	// Another core may have written the code, so this one drops any instructions that it has fetched ahead.
	ISB $15
	JMP (R3)
