//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// MIX is one round of splitmix.Mix on Y0: a shift and an exclusive or, and then
// a product with the constant whose halves are in low and high. AVX2 multiplies
// only halves, and three such products make up the low 64 bits of a whole one.
#define MIX(shift, low, high) \
	VPSRLQ   $shift, Y0, Y2 \
	VPXOR    Y2, Y0, Y0     \
	VPSRLQ   $32, Y0, Y2    \
	VPMULUDQ low, Y2, Y2    \
	VPMULUDQ high, Y0, Y3   \
	VPMULUDQ low, Y0, Y0    \
	VPADDQ   Y3, Y2, Y2     \
	VPSLLQ   $32, Y2, Y2    \
	VPADDQ   Y2, Y0, Y0

// placeAVX2 takes four updates at a time, and there must be no others left over.
//
// func placeAVX2(steps []step, updates []update, row *rowHash)
TEXT ·placeAVX2(SB), NOSPLIT, $0-56
	MOVQ steps_base+0(FP), DI
	MOVQ updates_base+24(FP), SI
	MOVQ updates_len+32(FP), CX
	MOVQ row+48(FP), AX
	VPBROADCASTQ rowHash_salt(AX), Y4
	VPBROADCASTQ rowHash_width(AX), Y5
	VPBROADCASTQ rowHash_signBit(AX), Y6
	MOVQ  $0xbf58476d1ce4e5b9, AX
	VMOVQ AX, X7
	VPBROADCASTQ X7, Y7
	VPSRLQ $32, Y7, Y8
	MOVQ  $0x94d049bb133111eb, AX
	VMOVQ AX, X9
	VPBROADCASTQ X9, Y9
	VPSRLQ $32, Y9, Y10
	VPXOR  Y11, Y11, Y11
	SHRQ $2, CX
	JZ   done

four:
	VMOVDQU (SI), Y2
	VPUNPCKLQDQ 32(SI), Y2, Y0 // the fingerprints
	VPUNPCKHQDQ 32(SI), Y2, Y1 // the weights
	VPADDQ Y4, Y0, Y0
	MIX(30, Y7, Y8)
	MIX(27, Y9, Y10)
	VPSRLQ $31, Y0, Y2
	VPXOR  Y2, Y0, Y0

	VPAND  Y6, Y0, Y2
	VPSUBQ Y2, Y11, Y2
	VPXOR  Y2, Y1, Y1
	VPSUBQ Y2, Y1, Y1          // the weights with their signs

	VPSRLQ   $32, Y0, Y2
	VPMULUDQ Y5, Y2, Y2
	VPMULUDQ Y5, Y0, Y0
	VPSRLQ   $32, Y0, Y0
	VPADDQ   Y2, Y0, Y0
	VPSRLQ   $32, Y0, Y0       // the high 64 bits of the hash times the width

	VPUNPCKLQDQ Y1, Y0, Y2
	VPUNPCKHQDQ Y1, Y0, Y3
	VMOVDQU Y2, (DI)
	VMOVDQU Y3, 32(DI)
	ADDQ $64, SI
	ADDQ $64, DI
	DECQ CX
	JNZ  four

done:
	VZEROUPPER
	RET
