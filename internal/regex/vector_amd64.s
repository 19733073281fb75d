//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// A text is usually a small part of a large buffer. So these functions load whole vectors for as long as the
// slice's capacity allows, and ignore what lies beyond its length. The portable twins do the rest.

DATA bitOfNibble<>+0(SB)/8, $0x8040201008040201
GLOBL bitOfNibble<>(SB), RODATA|NOPTR, $8
DATA lowNibbles<>+0(SB)/4, $0x0f0f0f0f
GLOBL lowNibbles<>(SB), RODATA|NOPTR, $4
DATA topBits<>+0(SB)/4, $0x80808080
GLOBL topBits<>(SB), RODATA|NOPTR, $4

#define LOAD_CONSTANTS \
	VPBROADCASTQ bitOfNibble<>(SB), Y2 \
	VPBROADCASTD lowNibbles<>(SB), Y3  \
	VPBROADCASTD topBits<>(SB), Y4     \
	VPXOR        Y5, Y5, Y5

#define LOAD_SKIPPER \
	VBROADCASTI128 skipper_nibbles(AX), Y0 \
	VBROADCASTI128 skipper_nibbles+16(AX), Y1

// OTHERS leaves in AX a bit for each byte of Y6 that is not a member. A shuffle gives 0 for
// a byte whose top bit is set, so each half of the table answers only for its own bytes.
#define OTHERS \
	VPSHUFB   Y6, Y0, Y7 \
	VPXOR     Y6, Y4, Y8 \
	VPSHUFB   Y8, Y1, Y8 \
	VPSRLW    $4, Y6, Y6 \
	VPAND     Y6, Y3, Y6 \
	VPSHUFB   Y6, Y2, Y6 \
	VPOR      Y7, Y8, Y7 \
	VPAND     Y6, Y7, Y7 \
	VPCMPEQB  Y7, Y5, Y7 \
	VPMOVMSKB Y7, AX

// func skip(s *skipper, text []byte, i int) int
TEXT ·skip(SB), NOSPLIT, $0-48
	CMPB ·vectors(SB), $0
	JEQ  portable
	MOVQ s+0(FP), AX
	MOVQ text_base+8(FP), SI
	MOVQ text_len+16(FP), CX
	MOVQ text_cap+24(FP), DX
	MOVQ i+32(FP), BX
	SUBQ $32, DX
	LOAD_CONSTANTS
	LOAD_SKIPPER

block:
	CMPQ BX, DX
	JGT  tail
	VMOVDQU (SI)(BX*1), Y6
	OTHERS
	TESTL AX, AX
	JNZ  found
	ADDQ $32, BX
	CMPQ BX, CX
	JLT  block

found:
	TZCNTL AX, AX // BX is at or past the end if AX is 0, and then the count does not matter
	ADDQ AX, BX
	CMPQ BX, CX
	CMOVQGT CX, BX
	MOVQ BX, ret+40(FP)
	VZEROUPPER
	RET

tail:
	MOVQ BX, i+32(FP)
	VZEROUPPER

portable:
	JMP ·skipPortable(SB)

// func skipBack(s *skipper, text []byte, low int) int
TEXT ·skipBack(SB), NOSPLIT, $0-48
	CMPB ·vectors(SB), $0
	JEQ  portable
	MOVQ s+0(FP), AX
	MOVQ text_base+8(FP), SI
	MOVQ text_len+16(FP), BX
	MOVQ low+32(FP), CX
	DECQ CX
	LOAD_CONSTANTS
	LOAD_SKIPPER

block:
	CMPQ BX, $32
	JLT  tail
	SUBQ $32, BX
	VMOVDQU (SI)(BX*1), Y6
	OTHERS
	TESTL AX, AX
	JNZ  found
	CMPQ BX, CX
	JGT  block
	MOVQ CX, ret+40(FP)
	VZEROUPPER
	RET

found:
	BSRL AX, AX
	ADDQ AX, BX
	CMPQ BX, CX
	CMOVQLT CX, BX
	MOVQ BX, ret+40(FP)
	VZEROUPPER
	RET

tail:
	MOVQ BX, text_len+16(FP)
	VZEROUPPER

portable:
	JMP ·skipBackPortable(SB)

// func takeSteps(steps []step, text []byte, i int, groups []int) int
TEXT ·takeSteps(SB), NOSPLIT, $0-88
	CMPB ·vectors(SB), $0
	JEQ  portable
	MOVQ text_len+32(FP), CX
	LEAQ 32(CX), AX
	CMPQ AX, text_cap+40(FP)
	JGT  portable
	MOVQ steps_base+0(FP), DI
	MOVQ steps_len+8(FP), DX
	MOVQ text_base+24(FP), SI
	MOVQ i+48(FP), BX
	MOVQ groups_base+56(FP), R8
	LOAD_CONSTANTS

	// Fields are short and often of one class, so one vector may serve several steps.
	// R11 is the last skipper, R12 the place of the last vector, and R13 what OTHERS made of it.
	XORL R11, R11
	JMP  check

step:
	MOVQ step_before(DI), AX
	MOVQ BX, (R8)(AX*8)

	// The run must end between R9 and R10.
	MOVQ BX, R9
	MOVQ BX, R10
	ADDQ step_least(DI), R9
	ADDQ step_most(DI), R10
	CMPQ R10, CX
	CMOVQGT CX, R10
	MOVQ step_skipper(DI), AX
	CMPQ AX, R11
	JNE  another
	MOVQ BX, AX
	SUBQ R12, AX
	CMPQ AX, $32
	JCC  block
	SHRXL AX, R13, AX
	TESTL AX, AX
	JNZ  found
	JMP  block

another:
	MOVQ AX, R11
	LOAD_SKIPPER

block:
	VMOVDQU (SI)(BX*1), Y6
	OTHERS
	MOVQ BX, R12
	MOVL AX, R13
	TESTL AX, AX
	JNZ  found
	ADDQ $32, BX
	CMPQ BX, R10
	JLT  block

found:
	TZCNTL AX, AX // as in skip
	ADDQ AX, BX
	CMPQ BX, R10
	CMOVQGT R10, BX
	CMPQ BX, R9
	JLT  fail
	MOVQ step_after(DI), AX
	MOVQ BX, (R8)(AX*8)
	MOVQ (SI)(BX*1), AX
	ANDQ step_mask(DI), AX
	CMPQ AX, step_word(DI)
	JNE  fail
	ADDQ step_size(DI), BX
	CMPQ BX, CX
	JGT  fail
	ADDQ $step__size, DI

check:
	DECQ DX
	JGE  step
	MOVQ BX, ret+80(FP)
	VZEROUPPER
	RET

fail:
	MOVQ $-1, ret+80(FP)
	VZEROUPPER
	RET

portable:
	JMP ·takeStepsPortable(SB)

// BUCKETS leaves in out, for each of the 32 bytes at base+BX, the buckets that allow both of its nibbles.
#define BUCKETS(base, low, high, out) \
	VMOVDQU (base)(BX*1), Y9 \
	VPSRLW  $4, Y9, out      \
	VPAND   Y9, Y8, Y9       \
	VPAND   out, Y8, out     \
	VPSHUFB Y9, low, Y9      \
	VPSHUFB out, high, out   \
	VPAND   Y9, out, out

// func seek(f *fingerprint, text []byte, i int) int
TEXT ·seek(SB), NOSPLIT, $0-48
	CMPB ·vectors(SB), $0
	JEQ  portable
	MOVQ f+0(FP), AX
	MOVQ text_base+8(FP), SI
	MOVQ text_len+16(FP), CX
	MOVQ text_cap+24(FP), DX
	MOVQ i+32(FP), BX
	MOVQ fingerprint_offsets+8(AX), R8
	MOVQ fingerprint_offsets+16(AX), R9
	MOVQ fingerprint_offsets+24(AX), R10
	SUBQ R10, DX
	SUBQ $32, DX
	ADDQ SI, R8
	ADDQ SI, R9
	ADDQ SI, R10
	VBROADCASTI128 fingerprint_nibbles+0(AX), Y0
	VBROADCASTI128 fingerprint_nibbles+16(AX), Y1
	VBROADCASTI128 fingerprint_nibbles+32(AX), Y2
	VBROADCASTI128 fingerprint_nibbles+48(AX), Y3
	VBROADCASTI128 fingerprint_nibbles+64(AX), Y4
	VBROADCASTI128 fingerprint_nibbles+80(AX), Y5
	VBROADCASTI128 fingerprint_nibbles+96(AX), Y6
	VBROADCASTI128 fingerprint_nibbles+112(AX), Y7
	VPBROADCASTD lowNibbles<>(SB), Y8
	VPXOR Y14, Y14, Y14

block:
	CMPQ BX, DX
	JGT  tail
	BUCKETS(SI, Y0, Y1, Y10)
	BUCKETS(R8, Y2, Y3, Y11)
	BUCKETS(R9, Y4, Y5, Y12)
	BUCKETS(R10, Y6, Y7, Y13)
	VPAND Y10, Y11, Y10
	VPAND Y12, Y13, Y12
	VPAND Y10, Y12, Y10
	VPCMPEQB Y10, Y14, Y10
	VPMOVMSKB Y10, AX
	XORL $-1, AX
	JNZ  found
	ADDQ $32, BX
	CMPQ BX, CX
	JLT  block

found:
	TZCNTL AX, AX // as in skip
	ADDQ AX, BX
	CMPQ BX, CX
	CMOVQGT CX, BX
	MOVQ BX, ret+40(FP)
	VZEROUPPER
	RET

tail:
	MOVQ BX, i+32(FP)
	VZEROUPPER

portable:
	JMP ·seekPortable(SB)
