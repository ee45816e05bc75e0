//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// This is siftPortably, eight embeddings to a register.
//
//	Y0–Y7  the 64 measures        SI   the columns    R8   the panel's axes
//	Y8,Y9  lo and hi on one axis  DX   their stride   R9   how many they are
//	X12    the panel's scale      CX   one column     BX   how many are done
//	Y13    a limit                DI   lo             R10  the panel's origin
//	Y14    all bits but the sign  R11  hi             R12  count

// OFFSET fills Y with the offset of a corner along axis CX.
#define OFFSET(corner, X, Y) \
	VMOVSD       (corner)(CX*8), X; \
	VSUBSD       (R10)(CX*8), X, X; \
	VMULSD       X12, X, X;         \
	VCVTSD2SS    X, X, X;           \
	VBROADCASTSS X, Y

#define POINT OFFSET(DI, X8, Y8)
#define BOX   OFFSET(DI, X8, Y8); OFFSET(R11, X9, Y9)

// These put eight gaps, of either sign, in Y10.
#define FROM_POINT(at) VSUBPS at(CX), Y8, Y10
#define FROM_BOX(at) \
	VMOVUPS at(CX), Y11;   \
	VMAXPS  Y8, Y11, Y10;  \
	VMINPS  Y9, Y10, Y10;  \
	VSUBPS  Y10, Y11, Y10

// These fold Y10 into eight measures.
#define L2(Y)  VMULPS Y10, Y10, Y10; VADDPS Y10, Y, Y
#define L1(Y)  VANDPS Y14, Y10, Y10; VADDPS Y10, Y, Y
#define MAX(Y) VANDPS Y14, Y10, Y10; VMAXPS Y10, Y, Y

// LEAVE_IF_ALL_OUT ends the function if no measure is within the limit.
#define LEAVE_IF_ALL_OUT \
	VMINPS  Y0, Y1, Y10;       \
	VMINPS  Y2, Y3, Y11;       \
	VMINPS  Y4, Y5, Y8;        \
	VMINPS  Y6, Y7, Y9;        \
	VMINPS  Y10, Y11, Y10;     \
	VMINPS  Y8, Y9, Y8;        \
	VMINPS  Y8, Y10, Y10;      \
	VCMPPS  $2, Y13, Y10, Y10; \
	VTESTPS Y10, Y10;          \
	JZ      none

// MEASURE is the loop over the axes, for one shape and norm.
#define MEASURE(loop, next, CORNERS, GAPS, FOLD) \
loop: \
	MOVBLZX (R8)(BX*1), CX;                   \
	CORNERS;                                  \
	IMULQ   DX, CX;                           \
	ADDQ    SI, CX;                           \
	GAPS(0); FOLD(Y0); GAPS(32); FOLD(Y1);    \
	GAPS(64); FOLD(Y2); GAPS(96); FOLD(Y3);   \
	CMPQ    R12, $32;                         \
	JLE     next;                             \
	GAPS(128); FOLD(Y4); GAPS(160); FOLD(Y5); \
	CMPQ    R12, $48;                         \
	JLE     next;                             \
	GAPS(192); FOLD(Y6); GAPS(224); FOLD(Y7); \
next: \
	INCQ    BX;                               \
	CMPQ    BX, R9;                           \
	JEQ     compare;                          \
	TESTQ   $(const_axesPerLook-1), BX;       \
	JNZ     loop;                             \
	LEAVE_IF_ALL_OUT;                         \
	JMP     loop

// AT_MOST sets a bit in mask for each of 32 measures that is within the limit.
// Packing interleaves the halves of the registers, which Y14 undoes.
#define AT_MOST(A, B, C, D, mask) \
	VCMPPS    $2, Y13, A, Y8;  \
	VCMPPS    $2, Y13, B, Y9;  \
	VCMPPS    $2, Y13, C, Y10; \
	VCMPPS    $2, Y13, D, Y11; \
	VPACKSSDW Y9, Y8, Y8;      \
	VPACKSSDW Y11, Y10, Y10;   \
	VPACKSSWB Y10, Y8, Y8;     \
	VPERMD    Y8, Y14, Y8;     \
	VPMOVMSKB Y8, mask

#define ALL_AT_MOST(mask) \
	AT_MOST(Y0, Y1, Y2, Y3, mask); \
	AT_MOST(Y4, Y5, Y6, Y7, CX);   \
	SHLQ $32, CX;                  \
	ORQ  CX, mask

DATA constants<>+0(SB)/8, $0x0703060205010400
DATA constants<>+8(SB)/4, $0x7fffffff
GLOBL constants<>(SB), RODATA|NOPTR, $12

// func siftAVX2(b *Panel, lo, hi *float64, start *float32, count int, limits Limits) (maybe, sure uint64)
TEXT ·siftAVX2(SB), NOSPLIT, $0-64
	MOVQ start+24(FP), AX
	VMOVUPS 0(AX), Y0
	VMOVUPS 32(AX), Y1
	VMOVUPS 64(AX), Y2
	VMOVUPS 96(AX), Y3
	VMOVUPS 128(AX), Y4
	VMOVUPS 160(AX), Y5
	VMOVUPS 192(AX), Y6
	VMOVUPS 224(AX), Y7

	MOVQ         b+0(FP), AX
	MOVQ         lo+8(FP), DI
	MOVQ         hi+16(FP), R11
	MOVQ         count+32(FP), R12
	VBROADCASTSS limits_maybe+40(FP), Y13
	VBROADCASTSS constants<>+8(SB), Y14
	MOVQ         Panel_columns(AX), SI
	MOVQ         Panel_stride(AX), DX
	SHLQ         $2, DX
	MOVQ         Panel_axes(AX), R8
	MOVQ         (Panel_axes+8)(AX), R9
	MOVQ         Panel_origin(AX), R10
	VMOVSD       Panel_scale(AX), X12
	XORL         BX, BX

	TESTQ R11, R11
	JNZ   box
	CMPB  Panel_norm(AX), $const_normL1
	JEQ   pointL1
	JHI   pointMax
	MEASURE(pointL2, nextPointL2, POINT, FROM_POINT, L2)
	MEASURE(pointL1, nextPointL1, POINT, FROM_POINT, L1)
	MEASURE(pointMax, nextPointMax, POINT, FROM_POINT, MAX)

box:
	CMPB Panel_norm(AX), $const_normL1
	JEQ  boxL1
	JHI  boxMax
	MEASURE(boxL2, nextBoxL2, BOX, FROM_BOX, L2)
	MEASURE(boxL1, nextBoxL1, BOX, FROM_BOX, L1)
	MEASURE(boxMax, nextBoxMax, BOX, FROM_BOX, MAX)

compare:
	VPMOVZXBD constants<>+0(SB), Y14
	ALL_AT_MOST(AX)
	XORL BX, BX

	// A negative limit has nothing within it.
	MOVL         limits_sure+44(FP), CX
	TESTL        CX, CX
	JS           done
	VBROADCASTSS limits_sure+44(FP), Y13
	ALL_AT_MOST(BX)

done:
	VZEROUPPER
	MOVQ AX, maybe+48(FP)
	MOVQ BX, sure+56(FP)
	RET

none:
	XORL AX, AX
	XORL BX, BX
	JMP  done
