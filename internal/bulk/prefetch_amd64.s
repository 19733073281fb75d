//go:build !purego

#include "textflag.h"

// func Prefetch(words, offsets []uint32)
TEXT ·Prefetch(SB), NOSPLIT, $0-48
	MOVQ words_base+0(FP), DI
	MOVQ offsets_base+24(FP), SI
	MOVQ offsets_len+32(FP), CX
	JMP  check

next:
	MOVL (SI), AX
	PREFETCHT0 (DI)(AX*4)
	PREFETCHT0 64(DI)(AX*4)
	ADDQ $4, SI

check:
	SUBQ $1, CX
	JCC  next
	RET

// func Fetch(p unsafe.Pointer)
TEXT ·Fetch(SB), NOSPLIT, $0-8
	MOVQ p+0(FP), AX
	PREFETCHT0 (AX)
	RET

// func FetchPair(p unsafe.Pointer, offset int)
TEXT ·FetchPair(SB), NOSPLIT, $0-16
	MOVQ p+0(FP), AX
	MOVQ offset+8(FP), BX
	PREFETCHT0 (AX)
	PREFETCHT0 (AX)(BX*1)
	RET
