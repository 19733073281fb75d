//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// NEXT moves SI to the next element and loads its tag into AX. If this element is a literal, it also points
// BX at its bytes. Both possible tags are loaded before the choice is made, since each waits for the one before.
#define NEXT \
	LEAQ    1(SI), R12          \
	MOVL    AX, R13             \
	SHRL    $2, R13             \
	ANDL    $3, AX              \
	LEAQ    (R12)(AX*1), SI     \
	MOVBLZX 1(R12)(R13*1), R14  \
	MOVBLZX (R12)(AX*1), AX     \
	LEAQ    1(R12)(R13*1), R13  \
	CMOVQEQ R12, BX             \
	CMOVQEQ R13, SI             \
	CMOVLEQ R14, AX

// func decodeShort(out, block []byte, to, from int, t *tagTable) (newTo, newFrom int)
//
// SI and DI are the places in block and out, and R8 and R9 their limits. CX is the length of the
// element, DX its offset and BX where its bytes come from. It needs only SSE2, which every amd64 has.
TEXT ·decodeShort(SB), NOSPLIT, $0-88
	MOVQ    out_base+0(FP), R10
	MOVQ    out_len+8(FP), R9
	LEAQ    -const_margin(R10)(R9*1), R9
	MOVQ    to+48(FP), DI
	ADDQ    R10, DI
	MOVQ    block_base+24(FP), SI
	MOVQ    block_len+32(FP), R8
	LEAQ    -const_margin(SI)(R8*1), R8
	ADDQ    from+56(FP), SI
	MOVQ    t+64(FP), R11
	MOVBLZX (SI), AX
	PCALIGN $32

element:
	MOVWLZX 1(SI), DX
	ANDL    tagTable_mask(R11)(AX*4), DX
	ADDL    tagTable_high(R11)(AX*4), DX
	MOVL    tagTable_length(R11)(AX*4), CX
	MOVQ    DI, BX
	SUBQ    DX, BX
	CMPQ    BX, R10
	JLT     done
	CMPL    DX, tagTable_leastOffset(R11)(AX*4)
	JCS     unusual
	NEXT
	MOVOU   (BX), X0
	MOVOU   16(BX), X1
	MOVOU   X0, (DI)
	MOVOU   X1, 16(DI)

advance:
	ADDQ CX, DI
	CMPQ SI, R8
	JCC  done
	CMPQ DI, R9
	JCS  element

done:
	SUBQ R10, DI
	SUBQ block_base+24(FP), SI
	MOVQ DI, newTo+72(FP)
	MOVQ SI, newFrom+80(FP)
	RET

unusual:
	TESTL CX, CX
	JEQ   done
	TESTL $3, AX
	JEQ   long
	CMPL  DX, CX
	JCS   overlapping

long:
	NEXT
	MOVOU (BX), X0
	MOVOU 16(BX), X1
	MOVOU 32(BX), X2
	MOVOU 48(BX), X3
	MOVOU X0, (DI)
	MOVOU X1, 16(DI)
	MOVOU X2, 32(DI)
	MOVOU X3, 48(DI)
	JMP   advance

	// A copy that reads its own output repeats a pattern. That is doubled until it is 8 bytes
	// long, and then moved a word at a time. R12 is the place to write, and R13 the end.
overlapping:
	TESTL DX, DX
	JEQ   done
	NEXT
	MOVQ  DI, R12
	LEAQ  (DI)(CX*1), R13
	CMPL  DX, $8
	JHI   words

double:
	MOVQ (BX), R14
	CMPL DX, $8
	JEQ  sameWord
	MOVQ R14, (R12)
	ADDQ DX, R12
	ADDL DX, DX
	CMPL DX, $8
	JLS  double

words:
	MOVQ (BX), R14
	MOVQ R14, (R12)
	ADDQ $8, BX
	ADDQ $8, R12
	CMPQ R12, R13
	JCS  words
	JMP  advance

sameWord:
	MOVQ       R14, X0
	PUNPCKLQDQ X0, X0
	MOVOU      X0, (R12)
	MOVOU      X0, 16(R12)
	MOVOU      X0, 32(R12)
	MOVOU      X0, 48(R12)
	JMP        advance
