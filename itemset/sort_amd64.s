//go:build !purego

#include "textflag.h"

// sortAVX2 sorts the first n slots, and leaves the rest alone. All sixteen fit
// two registers, so one comparison with each finds the slots that are above a
// given one, and their number is its place. The slots past n are masked out of
// that count, so it does not matter what they hold, or who is writing them.
//
// func sortAVX2(slots *[16]uint32, n int)
TEXT ·sortAVX2(SB), NOSPLIT, $64-16
	MOVQ slots+0(FP), DI
	MOVQ n+8(FP), CX
	MOVL $1, R8
	SHLL CX, R8
	DECL R8
	VMOVDQU (DI), Y0
	VMOVDQU 32(DI), Y1
	VMOVDQU Y0, (SP)
	VMOVDQU Y1, 32(SP)
	JMP  check

slot:
	VPBROADCASTD (SP)(CX*4), Y2
	VPCMPGTD Y2, Y0, Y3
	VPCMPGTD Y2, Y1, Y4
	VMOVMSKPS Y3, AX
	VMOVMSKPS Y4, BX
	SHLL $8, BX
	ORL  BX, AX
	ANDL R8, AX
	POPCNTL AX, AX
	VMOVD X2, (DI)(AX*4)

check:
	DECQ CX
	JGE  slot
	VZEROUPPER
	RET
