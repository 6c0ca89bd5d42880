// Package jit compiles a program to machine code, and runs it. It knows no instruction set: each is a package under it,
// which implements [Target].
//
// One call of the code computes one block of samples. Each value of the program becomes
// a few vector registers side by side, whose instructions are independent and so hide
// each other's latency. Compilation has two passes. In translate.go the target selects instructions
// over unlimited virtual registers. In allocate.go those become real ones, and the target encodes the instructions.
//
// The code uses no stack and calls nothing. It reads and writes three regions: the frame
// of its thread, the arguments of the launch, and its own constants.
package jit
