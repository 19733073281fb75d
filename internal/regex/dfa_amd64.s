//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Each of the six tasks has a register for its state and one for the place where this call's stretch of its text ends.
// CX counts up to 0 from minus the length of that stretch, which is the least that any task has left.

#define LOAD(k, place, state) \
	MOVQ    (k*task__size+task_at)(AX), place       \
	MOVQ    (k*task__size+task_text+8)(AX), state   \
	SUBQ    place, state                            \
	CMPQ    state, CX                               \
	CMOVQLT state, CX                               \
	ADDQ    (k*task__size+task_text)(AX), place     \
	MOVL    (k*task__size+task_state)(AX), state

#define STEP(place, state) \
	MOVBLZX (place)(CX*1), AX \
	MOVQ    (BX)(AX*8), AX    \
	MOVL    (AX)(state*1), state

#define STORE(k, state) \
	ADDQ CX, (k*task__size+task_at)(AX) \
	MOVL state, (k*task__size+task_state)(AX)

// func advanceSix(columns *[256]unsafe.Pointer, tasks *[6]task)
TEXT ·advanceSix(SB), NOSPLIT, $8-16
	MOVQ columns+0(FP), BX
	MOVQ tasks+8(FP), AX
	MOVQ $0x7fffffffffffffff, CX
	LOAD(0, DX, R10)
	LOAD(1, SI, R11)
	LOAD(2, DI, R12)
	LOAD(3, R8, R13)
	LOAD(4, R9, R14)
	LOAD(5, R15, BP)
	MOVQ CX, length-8(SP)
	ADDQ CX, DX
	ADDQ CX, SI
	ADDQ CX, DI
	ADDQ CX, R8
	ADDQ CX, R9
	ADDQ CX, R15
	NEGQ CX
	JZ   done
	PCALIGN $32

next:
	STEP(DX, R10)
	STEP(SI, R11)
	STEP(DI, R12)
	STEP(R8, R13)
	STEP(R9, R14)
	STEP(R15, BP)
	INCQ CX
	JZ   done
	MOVL R10, AX
	ORL  R11, AX
	ORL  R12, AX
	ORL  R13, AX
	ORL  R14, AX
	ORL  BP, AX
	JPL  next // the bit stop is the sign

done:
	MOVQ tasks+8(FP), AX
	ADDQ length-8(SP), CX
	STORE(0, R10)
	STORE(1, R11)
	STORE(2, R12)
	STORE(3, R13)
	STORE(4, R14)
	STORE(5, BP)
	RET
