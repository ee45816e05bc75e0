//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// This is measurePortably for four pairs at a time, which share one square root.
//
//	SI  the next ends   R8, R9    the indexes of a and b       AX, BX  a pair's points in a and b
//	DI  the next pairs  R10, R11  the coordinates of a and b   DX      where the ends stop

// ENDS writes the indexes of pair k, the lower first.
#define ENDS(k) \
	MOVWLZX (2*k)(SI), BX;                   \
	MOVL    BX, AX;                          \
	SHRL    $6, AX;                          \
	ANDL    $(const_MaxRun-1), BX;           \
	MOVL    (R8)(AX*4), CX;                  \
	MOVL    (R9)(BX*4), R12;                 \
	MOVL    CX, R13;                         \
	CMPL    CX, R12;                         \
	CMOVLHI R12, CX;                         \
	CMOVLHI R13, R12;                        \
	MOVQ    CX, (k*Pair__size+Pair_I)(DI);   \
	MOVQ    R12, (k*Pair__size+Pair_J)(DI)

// IN_PLANE writes the ends of pair k, and fills XY with its gaps.
#define IN_PLANE(k, XY) \
	ENDS(k);                     \
	ADDL    AX, AX;              \
	ADDL    BX, BX;              \
	VMOVUPD (R10)(AX*8), XY;     \
	VSUBPD  (R11)(BX*8), XY, XY

// IN_SPACE also fills YZ with the last two gaps.
#define IN_SPACE(k, XY, YZ) \
	ENDS(k);                     \
	LEAL    (AX)(AX*2), AX;      \
	LEAL    (BX)(BX*2), BX;      \
	VMOVUPD (R10)(AX*8), XY;     \
	VSUBPD  (R11)(BX*8), XY, XY; \
	VMOVUPD 8(R10)(AX*8), YZ;    \
	VSUBPD  8(R11)(BX*8), YZ, YZ

// SUM_XY fills Y0 with x² + y² for the gaps in X0 to X3.
#define SUM_XY \
	VINSERTF128 $1, X2, Y0, Y0; \
	VINSERTF128 $1, X3, Y1, Y1; \
	VMULPD      Y0, Y0, Y0;     \
	VMULPD      Y1, Y1, Y1;     \
	VHADDPD     Y1, Y0, Y0

// FINISH writes the roots of Y0, and goes on to the next four pairs.
#define FINISH(loop) \
	VSQRTPD      Y0, Y0;                                \
	VEXTRACTF128 $1, Y0, X1;                            \
	VMOVSD       X0, Pair_Distance(DI);                 \
	VMOVHPD      X0, (Pair__size+Pair_Distance)(DI);    \
	VMOVSD       X1, (2*Pair__size+Pair_Distance)(DI);  \
	VMOVHPD      X1, (3*Pair__size+Pair_Distance)(DI);  \
	ADDQ         $(4*Pair__size), DI;                   \
	ADDQ         $8, SI;                                \
	CMPQ         SI, DX;                                \
	JNE          loop;                                  \
	VZEROUPPER;                                         \
	RET

// func measureAVX2(pairs *Pair, ends *uint16, count int, a, b *Leaf, dim int)
TEXT ·measureAVX2(SB), NOSPLIT, $0-48
	MOVQ pairs+0(FP), DI
	MOVQ ends+8(FP), SI
	MOVQ count+16(FP), DX
	LEAQ (SI)(DX*2), DX
	MOVQ a+24(FP), AX
	MOVQ b+32(FP), BX
	MOVQ Leaf_Indexes(AX), R8
	MOVQ Leaf_Indexes(BX), R9
	MOVQ Leaf_Coords(AX), R10
	MOVQ Leaf_Coords(BX), R11
	CMPQ dim+40(FP), $2
	JNE  inSpace

inPlane:
	IN_PLANE(0, X0); IN_PLANE(1, X1); IN_PLANE(2, X2); IN_PLANE(3, X3)
	SUM_XY
	FINISH(inPlane)

inSpace:
	IN_SPACE(0, X0, X4); IN_SPACE(1, X1, X5); IN_SPACE(2, X2, X6); IN_SPACE(3, X3, X7)
	SUM_XY
	VINSERTF128 $1, X6, Y4, Y4
	VINSERTF128 $1, X7, Y5, Y5
	VUNPCKHPD   Y5, Y4, Y4
	VMULPD      Y4, Y4, Y4
	VADDPD      Y4, Y0, Y0
	FINISH(inSpace)
