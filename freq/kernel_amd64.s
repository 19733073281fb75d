//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Added one at a time, a key costs a branch on its length, a chain of cache
// misses, and a branch, known or new, that the processor guesses wrong about
// every fourth time. These kernels take a batch through three short loops that
// have none of those branches, so the loads of many keys overlap.

// packAVX2 loads 32 bytes whatever the key's length, and masks off what is not
// the key. That can fault only by crossing into the next page, so a key near
// the end of a page is copied a byte at a time instead.
//
// func packAVX2(keys [][]byte, cells []cell, padding *[32][2][32]byte)
TEXT ·packAVX2(SB), NOSPLIT, $0-56
	MOVQ keys_base+0(FP), SI
	MOVQ keys_len+8(FP), CX
	MOVQ cells_base+24(FP), DI
	MOVQ padding+48(FP), R8
	TESTQ CX, CX
	JZ   done

key:
	MOVQ (SI), AX
	MOVQ 8(SI), BX
	LEAQ -1(BX), DX
	CMPQ DX, $const_maxInline
	JAE  emptyOrLong
	LEAL 32(AX), DX
	TESTL $0xfe0, DX
	JZ   bytewise
	SHLQ $6, BX
	VMOVDQU (AX), Y0
	VPAND (R8)(BX*1), Y0, Y0
	VPOR  32(R8)(BX*1), Y0, Y0
	VMOVDQU Y0, (DI)

next:
	ADDQ $24, SI
	ADDQ $32, DI
	DECQ CX
	JNZ  key

done:
	VZEROUPPER
	RET

emptyOrLong:
	VPXOR   Y0, Y0, Y0
	VMOVDQU Y0, (DI)
	TESTQ   BX, BX
	JZ      next
	MOVB    $0xff, 31(DI)
	JMP     next

bytewise:
	VPXOR   Y0, Y0, Y0
	VMOVDQU Y0, (DI)
	MOVB    BX, 31(DI)

byte:
	MOVBLZX -1(AX)(BX*1), DX
	MOVB    DX, -1(DI)(BX*1)
	DECQ    BX
	JNZ     byte
	JMP     next

// hashAES puts each half of a cell through at least two rounds of AES, which is
// what it takes for every bit to reach every other. A prefetch never faults, so
// the index may be empty.
//
// func hashAES(cells []cell, hashes []uint64, index []uint32, seeds *[8]uint64)
TEXT ·hashAES(SB), NOSPLIT, $0-80
	MOVQ cells_base+0(FP), SI
	MOVQ cells_len+8(FP), CX
	MOVQ hashes_base+24(FP), DI
	MOVQ index_base+48(FP), R8
	MOVQ index_len+56(FP), R9
	MOVQ seeds+72(FP), AX
	VMOVDQU (AX), X1
	VMOVDQU 16(AX), X2
	VMOVDQU 32(AX), X3
	VMOVDQU 48(AX), X4
	SUBQ $1, R9
	ADCQ $0, R9
	TESTQ CX, CX
	JZ   done

cell:
	VPXOR   (SI), X1, X0
	VAESENC X2, X0, X0
	VAESENC 16(SI), X0, X0
	VAESENC X3, X0, X0
	VAESENC X4, X0, X0
	VMOVQ   X0, AX
	MOVQ    AX, (DI)
	ANDQ    R9, AX
	PREFETCHT0 (R8)(AX*4)
	ADDQ    $32, SI
	ADDQ    $8, DI
	DECQ    CX
	JNZ     cell

done:
	RET

// countAVX2 treats a new key and a known one alike. It always writes the key
// to the first free entry, with nothing counted yet. If the key's slot is empty
// it points the slot at that entry and the entry is kept; either way the slot
// now leads to an entry, which gets the weight. Only a slot that holds another
// key takes a branch.
//
// func countAVX2(t *table, cells []cell, hashes []uint64, weights []int64) (done, used int)
TEXT ·countAVX2(SB), NOSPLIT, $8-96
	MOVQ t+0(FP), AX
	MOVQ table_cells(AX), R8      // the table's cells
	MOVQ (table_cells+8)(AX), R9  // the first free entry
	MOVQ (table_cells+16)(AX), BX
	MOVQ BX, capacity-8(SP)
	MOVQ table_counts(AX), R10
	MOVQ table_index(AX), R11
	MOVQ (table_index+8)(AX), R12
	DECQ R12                      // the mask of a slot, and of an entry's number
	VPBROADCASTQ table_floor(AX), X1
	MOVQ cells_base+8(FP), SI
	MOVQ hashes_base+32(FP), DI
	MOVQ weights_base+56(FP), R13
	XORL CX, CX
	JMP  check

key:
	CMPB 31(SI), $0xff
	JEQ  done
	VMOVDQU (SI), Y0
	LEAQ (R9)(R9*1), AX
	VMOVDQU X1, (R10)(AX*8)
	SHLQ $4, AX
	VMOVDQU Y0, (R8)(AX*1)
	MOVL (DI)(CX*8), BX           // the slot
	MOVL 4(DI)(CX*8), DX
	ORL  R12, DX
	XORL R12, DX                  // the tag

probe:
	ANDL R12, BX
	MOVL (R11)(BX*4), AX
	LEAL (DX)(R9*1), R14
	CMPL AX, $1
	CMOVLCS R14, AX
	ADCQ $0, R9
	MOVL AX, (R11)(BX*4)
	XORL DX, AX                   // the entry, if the tags match
	CMPL AX, R12
	JA   taken
	SHLQ $4, AX
	VPXOR  (R8)(AX*2), Y0, Y2
	VPTEST Y2, Y2
	JNZ  taken
	MOVQ (R13)(CX*8), R14
	ADDQ R14, count_upper(R10)(AX*1)
	ADDQ $32, SI
	INCQ CX

check:
	CMPQ R9, capacity-8(SP)
	JAE  done
	CMPQ CX, cells_len+16(FP)
	JB   key

done:
	VZEROUPPER
	MOVQ CX, done+80(FP)
	MOVQ R9, used+88(FP)
	RET

taken:
	INCL BX
	JMP  probe

// compareAVX2 serves a prune, which must look at every entry and keeps few. It
// takes four counts a step, from the last, and shifts their bits in from below.
// It subtracts rather than add 1 to the level, which could overflow.
//
// func compareAVX2(counts *[64]count, level int64) (one, two uint64)
TEXT ·compareAVX2(SB), NOSPLIT, $0-32
	MOVQ counts+0(FP), SI
	VPBROADCASTQ level+8(FP), Y1
	VPCMPEQQ Y2, Y2, Y2           // -1
	MOVQ $(const_stretch*count__size), CX
	XORL AX, AX
	XORL BX, BX

four:
	VMOVDQU -64(SI)(CX*1), Y0
	VPUNPCKLQDQ -32(SI)(CX*1), Y0, Y0
	VPERMQ $0xd8, Y0, Y0          // the upper bounds, in order
	VPSUBQ Y0, Y1, Y0
	VMOVMSKPD Y0, DX
	VPCMPGTQ Y0, Y2, Y0
	VMOVMSKPD Y0, DI
	SHLQ $4, AX
	SHLQ $4, BX
	ORQ  DX, AX
	ORQ  DI, BX
	SUBQ $64, CX
	JNZ  four
	VZEROUPPER
	MOVQ AX, one+16(FP)
	MOVQ BX, two+24(FP)
	RET
