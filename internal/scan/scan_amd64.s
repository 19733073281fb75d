//go:build !purego

#include "textflag.h"

// The kernels compare 64 bytes into a mask, and then write offsets without
// asking how many there are: a fixed number every time, some of them rubbish,
// after which the output advances by the true count. Only a block that is
// unusually full of delimiters takes a branch.

// SPREAD fills a vector with the lowest byte of AX, and shifts that byte out.
#define SPREAD(to, x) \
	VMOVD AX, x        \
	VPBROADCASTB x, to \
	SHRL $8, AX

// SPREAD_SET fills the vectors that MATCH needs from the set in AX. AVX2 compares
// only signed bytes, so both sides have their top bit flipped. Below = 128 then
// becomes 0, which is as it should be.
#define SPREAD_SET \
	XORL $0x80000000, AX \
	SPREAD(Y0, X0)       \
	SPREAD(Y1, X1)       \
	SPREAD(Y2, X2)       \
	SPREAD(Y3, X3)       \
	MOVL $0x80, AX       \
	SPREAD(Y8, X8)       \
	VPXOR Y9, Y9, Y9

// MATCH leaves in mask a bit for each of 32 bytes that is in the set.
#define MATCH(at, mask) \
	VMOVDQU  at(SI)(BX*1), Y4 \
	VPOR     Y4, Y9, Y9       \
	VPCMPEQB Y4, Y0, Y5       \
	VPCMPEQB Y4, Y1, Y6       \
	VPCMPEQB Y4, Y2, Y7       \
	VPXOR    Y4, Y8, Y4       \
	VPCMPGTB Y4, Y3, Y4       \
	VPOR     Y5, Y6, Y5       \
	VPOR     Y4, Y7, Y4       \
	VPOR     Y4, Y5, Y4       \
	VPMOVMSKB Y4, mask

// EMIT writes the offset of the lowest bit of AX and clears that bit.
#define EMIT(at) \
	TZCNTQ AX, DX     \
	BLSRQ  AX, AX     \
	ADDL   BX, DX     \
	MOVL   DX, at(R9)

// EMIT_ALL writes the offsets of all the bits of AX at DI, and advances DI.
#define EMIT_ALL \
	POPCNTQ AX, R8        \
	MOVQ  DI, R9          \
	LEAQ  (DI)(R8*4), DI  \
more:                     \
	EMIT(0)               \
	EMIT(4)               \
	EMIT(8)               \
	EMIT(12)              \
	EMIT(16)              \
	EMIT(20)              \
	EMIT(24)              \
	EMIT(28)              \
	ADDQ  $32, R9         \
	TESTQ AX, AX          \
	JNZ   more

// func findAVX2(data []byte, set Set, marks []uint32) (n int, ascii bool)
TEXT ·findAVX2(SB), NOSPLIT, $0-65
	MOVQ data_base+0(FP), SI
	MOVQ data_len+8(FP), CX
	MOVQ marks_base+32(FP), DI
	LEAQ set+24(FP), AX
	MOVL (AX), AX
	SPREAD_SET
	XORQ BX, BX
	JMP  check

block:
	MATCH(0, AX)
	MATCH(32, DX)
	SHLQ $32, DX
	ORQ  DX, AX
	EMIT_ALL
	ADDQ $64, BX

check:
	CMPQ BX, CX
	JB   block
	VPMOVMSKB Y9, AX
	TESTL AX, AX
	SETEQ ascii+64(FP)
	VZEROUPPER
	SUBQ marks_base+32(FP), DI
	SHRQ $2, DI
	MOVQ DI, n+56(FP)
	RET

// func masksAVX2(data []byte, set Set, masks []uint64)
TEXT ·masksAVX2(SB), NOSPLIT, $0-56
	MOVQ data_base+0(FP), SI
	MOVQ data_len+8(FP), CX
	MOVQ masks_base+32(FP), DI
	LEAQ set+24(FP), AX
	MOVL (AX), AX
	SPREAD_SET
	XORQ BX, BX
	JMP  check

block:
	MATCH(0, AX)
	MATCH(32, DX)
	MOVL AX, (DI)
	MOVL DX, 4(DI)
	ADDQ $8, DI
	ADDQ $64, BX

check:
	CMPQ BX, CX
	JB   block
	VZEROUPPER
	RET

// func offsetsAVX2(masks []uint64, marks []uint32) (n int)
TEXT ·offsetsAVX2(SB), NOSPLIT, $0-56
	MOVQ masks_base+0(FP), SI
	MOVQ masks_len+8(FP), CX
	MOVQ marks_base+24(FP), DI
	SHLQ $6, CX
	XORQ BX, BX
	JMP  check

block:
	MOVQ (SI), AX
	EMIT_ALL
	ADDQ $8, SI
	ADDQ $64, BX

check:
	CMPQ BX, CX
	JB   block
	SUBQ marks_base+24(FP), DI
	SHRQ $2, DI
	MOVQ DI, n+48(FP)
	RET

DATA iota<>+0(SB)/8, $0x0706050403020100
DATA iota<>+8(SB)/8, $0x0f0e0d0c0b0a0908
DATA iota<>+16(SB)/8, $0x1716151413121110
DATA iota<>+24(SB)/8, $0x1f1e1d1c1b1a1918
DATA iota<>+32(SB)/8, $0x2726252423222120
DATA iota<>+40(SB)/8, $0x2f2e2d2c2b2a2928
DATA iota<>+48(SB)/8, $0x3736353433323130
DATA iota<>+56(SB)/8, $0x3f3e3d3c3b3a3938
GLOBL iota<>(SB), RODATA|NOPTR, $64

// A comparison into a mask register is the slowest step, so the AVX-512 kernels
// make only one. They look each byte up in a table of 128, which has the byte
// itself if it is in the set, and another byte if it is not.

// HALF_TABLE turns 64 byte values into their part of the table, for the set that AX points to.
#define HALF_TABLE(values) \
	VPBROADCASTB 3(AX), Z2           \
	VPCMPUB  $5, Z2, values, K1      \
	VPBROADCASTB 0(AX), Z2           \
	VPCMPUB  $4, Z2, values, K1, K1  \
	VPBROADCASTB 1(AX), Z2           \
	VPCMPUB  $4, Z2, values, K1, K1  \
	VPBROADCASTB 2(AX), Z2           \
	VPCMPUB  $4, Z2, values, K1, K1  \
	VPADDB   Z3, values, K1, values

#define TABLE \
	MOVL $64, BX            \
	VPBROADCASTB BX, Z3     \
	VMOVDQU8 iota<>(SB), Z0 \
	VPADDB   Z3, Z0, Z1     \
	HALF_TABLE(Z0)          \
	HALF_TABLE(Z1)

// MATCH512 loads 64 bytes into Z4, and leaves in K1 a bit for each that is in the set.
#define MATCH512 \
	VMOVDQU8  (SI), Z4   \
	VMOVDQA64 Z4, Z2     \
	VPERMI2B  Z1, Z0, Z2 \
	VPCMPEQB  Z4, Z2, K1

// START512 fills the vectors that EMIT512 needs. Z6 is the offset of the block.
#define START512 \
	VMOVDQU8 iota<>(SB), Z5 \
	VPXORD Z6, Z6, Z6       \
	MOVL $64, AX            \
	VPBROADCASTD AX, Z7

// WIDEN writes the 16 one-byte offsets in from as offsets into the data.
#define WIDEN(from, at) \
	VPMOVZXBD from, Z9    \
	VPADDD    Z6, Z9, Z9  \
	VMOVDQU32 Z9, at(DI)

// EMIT512 writes the offsets of all the bits of K1 at DI, and advances DI and the block.
// On AMD processors the compression waits for its destination, unless that has just been cleared.
#define EMIT512 \
	VPXOR X8, X8, X8           \
	VPCOMPRESSB.Z Z5, K1, Z8   \
	KMOVQ    K1, AX            \
	POPCNTQ  AX, AX            \
	WIDEN(X8, 0)               \
	CMPQ     AX, $16           \
	JBE      written           \
	VEXTRACTI32X4 $1, Z8, X10  \
	WIDEN(X10, 64)             \
	VEXTRACTI32X4 $2, Z8, X10  \
	WIDEN(X10, 128)            \
	VEXTRACTI32X4 $3, Z8, X10  \
	WIDEN(X10, 192)            \
written:                       \
	LEAQ   (DI)(AX*4), DI      \
	VPADDD Z7, Z6, Z6

// func findAVX512(data []byte, set Set, marks []uint32) (n int, ascii bool)
TEXT ·findAVX512(SB), NOSPLIT, $0-65
	MOVQ data_base+0(FP), SI
	MOVQ data_len+8(FP), CX
	MOVQ marks_base+32(FP), DI
	LEAQ set+24(FP), AX
	TABLE
	START512
	VPXORD Z11, Z11, Z11
	ADDQ SI, CX
	JMP  check

block:
	MATCH512
	VPORD Z4, Z11, Z11
	EMIT512
	ADDQ  $64, SI

check:
	CMPQ SI, CX
	JB   block
	VPMOVB2M Z11, K1
	KORTESTQ K1, K1
	SETEQ ascii+64(FP)
	VZEROUPPER
	SUBQ marks_base+32(FP), DI
	SHRQ $2, DI
	MOVQ DI, n+56(FP)
	RET

// func masksAVX512(data []byte, set Set, masks []uint64)
TEXT ·masksAVX512(SB), NOSPLIT, $0-56
	MOVQ data_base+0(FP), SI
	MOVQ data_len+8(FP), CX
	MOVQ masks_base+32(FP), DI
	LEAQ set+24(FP), AX
	TABLE
	ADDQ SI, CX
	JMP  check

block:
	MATCH512
	KMOVQ K1, (DI)
	ADDQ  $8, DI
	ADDQ  $64, SI

check:
	CMPQ SI, CX
	JB   block
	VZEROUPPER
	RET

// func offsetsAVX512(masks []uint64, marks []uint32) (n int)
TEXT ·offsetsAVX512(SB), NOSPLIT, $0-56
	MOVQ masks_base+0(FP), SI
	MOVQ masks_len+8(FP), CX
	MOVQ marks_base+24(FP), DI
	START512
	LEAQ (SI)(CX*8), CX
	JMP  check

block:
	KMOVQ (SI), K1
	EMIT512
	ADDQ  $8, SI

check:
	CMPQ SI, CX
	JB   block
	VZEROUPPER
	SUBQ marks_base+24(FP), DI
	SHRQ $2, DI
	MOVQ DI, n+48(FP)
	RET
