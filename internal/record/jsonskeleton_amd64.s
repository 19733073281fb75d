//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// DIGITS moves BX past the digits there, 16 at a time, so that the length of a
// number costs no branch. It gives up if there is none, and otherwise leaves
// minus their count in R14. Adding 0x46 makes the
// digits the ten highest signed bytes.
#define DIGITS(again) \
	MOVQ BX, R14          \
again:                    \
	CMPQ BX, R8           \
	JGT  stop             \
	MOVOU (SI)(BX*1), X0  \
	PADDB X1, X0          \
	PCMPGTB X2, X0        \
	PMOVMSKB X0, AX       \
	NOTL AX               \
	TZCNTL AX, AX         \
	ADDQ AX, BX           \
	CMPL AX, $16          \
	JEQ  again            \
	SUBQ BX, R14          \
	JZ   stop

// matchBones needs only SSE2, which every amd64 processor has: an old one runs
// TZCNT as BSF, which gives the same for a word that is not 0. It may load, and
// then ignore, bytes past the length of data, but never past its capacity.
//
// func matchBones(data []byte, marks []uint32, bones []bone, spans []span, width, start, first int, escapes *[256]byte) (used, next, nextFirst int, differs bool)
TEXT ·matchBones(SB), NOSPLIT, $8-153
	MOVQ data_base+0(FP), SI
	MOVQ data_cap+16(FP), R8
	SUBQ $32, R8                  // the last offset with room for a bone and the start of its value
	MOVQ marks_base+24(FP), R9
	MOVQ marks_len+32(FP), AX
	LEAQ -4(R9)(AX*4), R13        // the last mark
	MOVQ first+112(FP), AX
	LEAQ (R9)(AX*4), R9           // the first mark at or after BX
	MOVQ spans_base+72(FP), DI
	MOVQ spans_len+80(FP), AX
	LEAQ (DI)(AX*8), AX
	MOVQ AX, spansEnd-8(SP)
	MOVQ start+104(FP), BX
	MOVQ $0x4646464646464646, AX
	MOVQ AX, X1
	PUNPCKLQDQ X1, X1
	MOVQ $0x7575757575757575, AX
	MOVQ AX, X2
	PUNPCKLQDQ X2, X2
	MOVB $0, differs+152(FP)

line:
	MOVQ BX, R11
	MOVQ R9, R12
	CMPQ BX, data_len+8(FP)
	JAE  stop
	CMPQ DI, spansEnd-8(SP)
	JAE  stop
	MOVQ bones_base+48(FP), R10

bone:
	CMPQ BX, R8
	JGT  stop
	MOVQ (SI)(BX*1), AX
	MOVQ 8(SI)(BX*1), CX
	ANDQ bone_masks(R10), AX
	ANDQ (bone_masks+8)(R10), CX
	XORQ bone_words(R10), AX
	XORQ (bone_words+8)(R10), CX
	ORQ  CX, AX
	JNZ  other
	ADDQ bone_size(R10), BX
	MOVQ bone_marks(R10), AX
	LEAQ (R9)(AX*4), R9
	MOVQ bone_follows(R10), DX
	ADDQ $bone__size, R10
	TESTQ DX, DX
	JS   noValue
	MOVL (SI)(BX*1), CX
	CMPB CX, $'"'
	JNE  unquoted
	CMPQ R9, R13
	JAE  stop
	MOVL 4(R9), AX
	CMPB (SI)(AX*1), $'"'
	JNE  escaped
	INCL BX
	MOVL BX, span_start(DI)(DX*8)
	MOVL AX, span_end(DI)(DX*8)
	LEAL 1(AX), BX
	ADDQ $8, R9
	JMP  bone

unquoted:
	MOVL BX, span_start(DI)(DX*8)
	CMPB CX, $'9'
	JA   word
	CMPB CX, $'-'
	JNE  whole
	INCQ BX
	SHRL $8, CX

whole:
	DIGITS(wholeDigits)
	XORL $'0', CX                 // A first digit of 0 must be the only one. The two tests
	MOVL $1, AX                   // share a branch, since 0 itself may come at any time.
	CMPQ R14, $-1
	CMOVLEQ AX, CX
	TESTB CX, CX
	JZ   stop
	MOVBLZX (SI)(BX*1), CX
	CMPB CX, $'.'
	JNE  exponent
	INCQ BX
	DIGITS(fractionDigits)
	MOVBLZX (SI)(BX*1), CX

exponent:
	ORL  $0x20, CX
	CMPB CX, $'e'
	JEQ  stop

valueEnd:
	MOVL BX, span_end(DI)(DX*8)
	JMP  bone

word:
	ADDQ $4, BX
	CMPL CX, $0x65757274          // true
	JEQ  valueEnd
	CMPL CX, $0x6c6c756e          // null
	JEQ  null
	CMPL CX, $0x736c6166          // fals
	JNE  stop
	INCQ BX
	CMPB -1(SI)(BX*1), $'e'
	JEQ  valueEnd
	JMP  stop

null:
	ORL $const_undecoded, span_start(DI)(DX*8)
	JMP valueEnd

	// The string goes on past marks that are escapes. One of the form \u is left to matchLine.
escaped:
	ORL  $const_undecoded, BX
	MOVL BX, span_start(DI)(DX*8)
	MOVQ escapes+120(FP), R14

nextMark:
	CMPQ R9, R13
	JAE  stop
	ADDQ $4, R9
	MOVL (R9), BX
	MOVBLZX (SI)(BX*1), AX
	INCL BX
	CMPB AX, $'"'
	JEQ  closed
	CMPB AX, $0x5c
	JNE  stop
	CMPQ BX, R8
	JGT  stop
	MOVBLZX (SI)(BX*1), AX
	CMPB (R14)(AX*1), $0
	JEQ  stop
	CMPB AX, $'"'
	JEQ  escapedMark
	CMPB AX, $0x5c
	JNE  nextMark

escapedMark:
	ADDQ $4, R9
	JMP  nextMark

closed:
	ADDQ $4, R9
	JMP  valueEnd

noValue:
	CMPQ DX, $const_moreText
	JEQ  bone
	MOVL R11, span_start(DI)
	MOVL BX, span_end(DI)
	MOVQ width+96(FP), AX
	LEAQ (DI)(AX*8), DI
	JMP  line

other:
	MOVB $1, differs+152(FP)

stop:
	SUBQ spans_base+72(FP), DI
	SHRQ $3, DI
	MOVQ DI, used+128(FP)
	MOVQ R11, next+136(FP)
	SUBQ marks_base+24(FP), R12
	SHRQ $2, R12
	MOVQ R12, nextFirst+144(FP)
	RET
