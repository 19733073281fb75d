//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The bytes of a step.
#define CONSUMED 3
#define BEFORE 4
#define LENGTH 5
#define BASE 6

#define TABLES R8
#define IN SI
#define BIT R9
#define LAST_BIT R10
#define OUT DI
#define FIRST_OUT R11
#define LAST_OUT R12
#define INPUT R13 // the 57 bits or more that start at BIT
#define INDEX R14
#define STEP R15

#define LOAD_INPUT \
	MOVQ  BIT, AX; \
	SHRQ  $3, AX; \
	MOVL  BIT, CX; \
	ANDL  $7, CX; \
	SHRXQ CX, (IN)(AX*1), INPUT

#define COPY(offset) \
	VMOVDQU offset(DX), Y0; \
	VMOVDQU Y0, offset(OUT)

// func decodeAVX2(t *tables, in []byte, bit uint64, out []byte, n int) (newBit uint64, newN int)
TEXT ·decodeAVX2(SB), NOSPLIT, $0-88
	MOVQ t+0(FP), TABLES
	MOVQ in_base+8(FP), IN
	MOVQ in_len+16(FP), LAST_BIT
	LEAQ (7-8*const_inputMargin)(LAST_BIT*8), LAST_BIT
	MOVQ bit+32(FP), BIT
	MOVQ out_base+40(FP), FIRST_OUT
	MOVQ out_len+48(FP), LAST_OUT
	LEAQ -const_outputMargin(FIRST_OUT)(LAST_OUT*1), LAST_OUT
	MOVQ n+64(FP), OUT
	ADDQ FIRST_OUT, OUT
	CMPQ BIT, LAST_BIT
	JGT  done
	CMPQ OUT, LAST_OUT
	JGT  done
	LOAD_INPUT
	MOVL INPUT, INDEX
	ANDL $(1<<const_tableBits-1), INDEX

	PCALIGN $64

step:
	// The next index comes from the bits at hand, so that it need not wait for the input to be loaded again.
	MOVBLZX CONSUMED(TABLES)(INDEX*8), BX
	LEAQ    (TABLES)(INDEX*8), STEP
	TESTL   BX, BX
	JZ      other
	SHRXQ   BX, INPUT, INDEX
	ANDL    $(1<<const_tableBits-1), INDEX
	ADDQ    BX, BIT
	BZHIQ   BX, INPUT, DX
	LOAD_INPUT
	MOVBLZX BEFORE(STEP), AX
	MOVWLZX BASE(STEP), CX
	SHRXQ   AX, DX, AX
	ADDL    CX, AX             // the distance, or 0 for literals
	MOVQ    OUT, DX
	SUBQ    AX, DX
	CMPQ    DX, FIRST_OUT
	JLT     tooFar
	TESTL   CX, CX
	CMOVQEQ STEP, DX
	COPY(0)
	MOVBLZX LENGTH(STEP), AX
	ADDQ    AX, OUT

next:
	CMPQ BIT, LAST_BIT
	JGT  done
	CMPQ OUT, LAST_OUT
	JLE  step
	JMP  done

other:
	MOVBLZX LENGTH(STEP), BX
	TESTL   BX, BX
	JZ      done
	SHRXQ   BX, INPUT, DX
	MOVL    DX, INDEX
	ANDL    $(1<<const_distanceBits-1), INDEX
	MOVL    tables_distances(TABLES)(INDEX*4), CX
	TESTL   CX, CX
	JZ      done
	BZHIQ   BX, INPUT, INPUT
	MOVBLZX BEFORE(STEP), AX
	SHRXQ   AX, INPUT, INPUT
	MOVWLZX BASE(STEP), STEP
	ADDL    INPUT, STEP        // the length

	// The two words fit their indices and have at most 18 extra bits, which leaves enough for the next index.
	SHRXQ   CX, DX, INDEX
	ANDL    $(1<<const_tableBits-1), INDEX
	BZHIQ   CX, DX, DX
	MOVBLZX CL, AX
	ADDL    AX, BX
	ADDQ    BX, BIT
	SHRL    $8, CX
	SHRXQ   CX, DX, AX
	SHRL    $8, CX
	ADDL    CX, AX             // the distance
	MOVQ    OUT, DX
	SUBQ    AX, DX
	CMPQ    DX, FIRST_OUT
	JLT     tooFar
	MOVL    AX, BX
	LOAD_INPUT
	ADDQ    OUT, STEP          // the end of the match
	CMPL    BX, $const_shortMatch
	JB      near

wide:
	// Copying too much costs less than a wrong guess of how much.
	COPY(0)
	COPY(32)
	COPY(64)
	COPY(96)
	ADDQ $128, DX
	ADDQ $128, OUT
	CMPQ OUT, STEP
	JLT  long

copied:
	MOVQ STEP, OUT
	JMP  next

long:
	COPY(0)
	ADDQ $32, DX
	ADDQ $32, OUT
	CMPQ OUT, STEP
	JLT  long
	JMP  copied

near:
	// Each copy doubles the repeated bytes, until there are enough for a whole vector.
	COPY(0)
	ADDQ BX, OUT
	CMPQ OUT, STEP
	JGE  copied
	ADDL BX, BX
	CMPL BX, $const_shortMatch
	JB   near
	JMP  wide

tooFar:
	SUBQ BX, BIT

done:
	VZEROUPPER
	SUBQ FIRST_OUT, OUT
	MOVQ BIT, newBit+72(FP)
	MOVQ OUT, newN+80(FP)
	RET
