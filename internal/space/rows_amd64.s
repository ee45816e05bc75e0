//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "lanes_amd64.h"

// This is siftRowByRow. Besides the registers of lanes_amd64.h:
//
//	Y13, Y12  the limits: maybe, sure   R8   the points left       R11  maybe
//	Y11       the order of packed lanes R9   the next row          R12  sure
//	R10       how many lanes count      R13  every undecided bit   R14  own

// SIXTEEN fills MAYBE and SURE with a word for each of sixteen embeddings.
#define SIXTEEN(MEASURE, first, second, MAYBE, SURE) \
	MEASURE(first, SI, Y4);   \
	MEASURE(second, SI, Y5);  \
	VCMPPS    $2, Y13, Y4, MAYBE; \
	VCMPPS    $2, Y13, Y5, Y3;    \
	VPACKSSDW Y3, MAYBE, MAYBE;   \
	VCMPPS    $2, Y12, Y4, Y4;    \
	VCMPPS    $2, Y12, Y5, Y5;    \
	VPACKSSDW Y5, Y4, SURE

// BITS fills mask with a bit for each word of two registers.
#define BITS(FIRST, SECOND, mask) \
	VPACKSSWB SECOND, FIRST, FIRST; \
	VPERMD    FIRST, Y11, FIRST;    \
	VPMOVMSKB FIRST, mask

// ROWS is the loop over the points. It writes each row, and keeps it unless it is empty.
#define ROWS(loop, upper, keep, POINT, MEASURE) \
loop: \
	TZCNTQ  R8, CX;                     \
	TESTL   R14, R14;                   \
	CMOVQNE CX, R10;                    \
	POINT;                              \
	SIXTEEN(MEASURE, 0, 32, Y6, Y7);    \
	SIXTEEN(MEASURE, 64, 96, Y8, Y9);   \
	BITS(Y6, Y8, R11);                  \
	BITS(Y7, Y9, R12);                  \
	CMPQ    R10, $32;                   \
	JLE     keep;                       \
	SIXTEEN(MEASURE, 128, 160, Y6, Y7); \
	CMPQ    R10, $48;                   \
	JLE     upper;                      \
	SIXTEEN(MEASURE, 192, 224, Y8, Y9); \
upper: \
	BITS(Y6, Y8, AX);                   \
	BITS(Y7, Y9, BX);                   \
	SHLQ    $32, AX;                    \
	SHLQ    $32, BX;                    \
	ORQ     AX, R11;                    \
	ORQ     BX, R12;                    \
keep: \
	BZHIQ   R10, R12, R12;              \
	MOVQ    CX, Row_Point(R9);          \
	MOVQ    R12, Row_Sure(R9);          \
	LEAQ    Row__size(R9), AX;          \
	BZHIQ   R10, R11, R11;              \
	MOVQ    R11, Row_Maybe(R9);         \
	CMOVQNE AX, R9;                     \
	XORQ    R12, R11;                   \
	ORQ     R11, R13;                   \
	BLSRQ   R8, R8;                     \
	JNZ     loop

// func siftRowsAVX2(b *Panel, room *RowRoom, run *float64, points uint64, own bool, limits Limits) (count int, shell uint64)
TEXT ·siftRowsAVX2(SB), NOSPLIT, $0-64
	MOVQ         $0x0703060205010400, AX
	VMOVQ        AX, X11
	VPMOVZXBD    X11, Y11
	MOVQ         b+0(FP), AX
	MOVQ         room+8(FP), R9
	MOVQ         run+16(FP), DI
	MOVQ         points+24(FP), R8
	MOVBLZX      own+32(FP), R14
	VBROADCASTSS limits_maybe+36(FP), Y13
	VBROADCASTSS limits_sure+40(FP), Y12
	MOVQ         Panel_count(AX), R10
	XORL         R13, R13
	LOAD_PANEL
	CMPQ BX, $2
	JNE  inSpace
	ROWS(inPlane, upper2, keep2, POINT2, MEASURE2)
	JMP  done
	ROWS(inSpace, upper3, keep3, POINT3, MEASURE3)

done:
	VZEROUPPER
	SUBQ  room+8(FP), R9
	IMUL3Q $(65536/Row__size+1), R9, R9
	SHRQ  $16, R9
	MOVQ  R9, count+48(FP)
	MOVQ  R13, shell+56(FP)
	RET

// PAIR writes the pair of the lowest bit of DX, and clears that bit.
#define PAIR(at) \
	TZCNTQ DX, BX;     \
	ADDL   R8, BX;     \
	MOVW   BX, at(R9); \
	BLSRQ  DX, DX

// func listPairsBMI(r *PairRoom, rows []Row) (count int)
TEXT ·listPairsBMI(SB), NOSPLIT, $0-40
	MOVQ r+0(FP), DI
	MOVQ rows_base+8(FP), SI
	MOVQ rows_len+16(FP), CX
	XORL AX, AX

row:
	DECQ    CX
	JS      done
	MOVQ    Row_Sure(SI), DX
	IMUL3Q  $const_MaxRun, Row_Point(SI), R8
	ADDQ    $Row__size, SI
	LEAQ    (DI)(AX*2), R9
	POPCNTQ DX, BX
	ADDQ    BX, AX

pairs:
	PAIR(0); PAIR(2); PAIR(4); PAIR(6); PAIR(8); PAIR(10); PAIR(12); PAIR(14)
	JZ   row
	ADDQ $(2*const_pairsAtOnce), R9
	JMP  pairs

done:
	MOVQ AX, count+32(FP)
	RET
