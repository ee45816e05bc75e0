//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// This is GreatCircle, operation for operation, on four arcs at a time. It
// leaves NaN where that takes another way: at a pole, across the date line, and
// for arcs that are tiny or long. DI is in the arcs, and SI at the constants.

#define EQ 0
#define LT 1
#define LE 2

#define ABS(Y) VANDNPD Y, Y15, Y

// LONGITUDE loads a longitude into Y, less a turn if it is above 180.
#define LONGITUDE(field, Y) \
	VMOVUPD field(DI), Y;                    \
	VCMPPD  $LE, arcTable_halfTurn(SI), Y, Y0; \
	VANDNPD arcTable_turn(SI), Y0, Y0;       \
	VSUBPD  Y0, Y, Y

// USUAL_BELOW keeps in Y14 the lanes in which Y is below a constant.
#define USUAL_BELOW(Y, constant) VCMPPD $LT, constant(SI), Y, Y0; VANDPD Y0, Y14, Y14

#define HORNER(series, i, X, SUM) VMULPD X, SUM, SUM; VADDPD (series+32*i)(SI), SUM, SUM

// REDUCE takes degrees in X, and leaves there the reduced angle in radians. XX
// gets its square, and the lowest bits of QUARTERS how many were taken off.
#define REDUCE(X, XX, QUARTERS) \
	VMULPD   arcTable_perQuarter(SI), X, QUARTERS;    \
	VADDPD   arcTable_half(SI), QUARTERS, QUARTERS;   \
	VROUNDPD $9, QUARTERS, QUARTERS;                  \
	VMULPD   arcTable_ninety(SI), QUARTERS, XX;       \
	VSUBPD   XX, X, X;                                \
	VMULPD   arcTable_radians(SI), X, X;              \
	VMULPD   X, X, XX;                                \
	VADDPD   arcTable_integer(SI), QUARTERS, QUARTERS

// FINISH ends both series, and swaps them if the quarters are odd. The sine goes to X and the cosine to XX.
#define FINISH(X, XX, QUARTERS, S, C) \
	VMULPD    XX, C, C;               \
	VADDPD    arcTable_one(SI), C, C; \
	VMULPD    X, XX, XX;              \
	VMULPD    XX, S, S;               \
	VADDPD    X, S, S;                \
	VPSLLQ    $63, QUARTERS, XX;      \
	VBLENDVPD XX, C, S, X;            \
	VBLENDVPD XX, S, C, XX

#define TERM(i) \
	HORNER(arcTable_sin, i, Y1, Y3); HORNER(arcTable_cos, i, Y1, Y4); \
	HORNER(arcTable_sin, i, Y6, Y8); HORNER(arcTable_cos, i, Y6, Y9)

// SINES_AND_COSINES is sinCosDegrees, but for the signs, on Y0 and Y5 side by
// side, as each step waits for the last. The sines replace them, the cosines go
// to Y1 and Y6, and the quarters to Y2 and Y7.
#define SINES_AND_COSINES \
	REDUCE(Y0, Y1, Y2);                 \
	REDUCE(Y5, Y6, Y7);                 \
	VMOVUPD arcTable_sin(SI), Y3;       \
	VMOVUPD arcTable_cos(SI), Y4;       \
	VMOVAPD Y3, Y8;                     \
	VMOVAPD Y4, Y9;                     \
	TERM(1); TERM(2); TERM(3); TERM(4); \
	TERM(5); TERM(6); TERM(7);          \
	FINISH(Y0, Y1, Y2, Y3, Y4);         \
	FINISH(Y5, Y6, Y7, Y8, Y9)

#define SINE(i) HORNER(arcTable_sin, i, Y11, Y10)
#define ODD(i) HORNER(arcTable_odd, i, Y2, Y3)

// func usualArcsAVX2(arcs *Arcs, count int, diameter float64, constants *arcTable)
TEXT ·usualArcsAVX2(SB), NOSPLIT, $0-32
	MOVQ         arcs+0(FP), DI
	MOVQ         count+8(FP), CX
	MOVQ         constants+24(FP), SI
	VMOVUPD      arcTable_signBit(SI), Y15

tangents:
	LONGITUDE(Arcs_LonA, Y6)
	LONGITUDE(Arcs_LonB, Y7)
	VSUBPD  Y6, Y7, Y13
	ABS(Y13)                             // the gap in longitude
	VMOVUPD Arcs_LatA(DI), Y9
	VMOVUPD Arcs_LatB(DI), Y5
	VSUBPD  Y5, Y9, Y12
	ABS(Y12)                             // the gap in latitude
	VMAXPD  Y13, Y12, Y0
	VMOVUPD arcTable_leastGap(SI), Y14
	VCMPPD  $LE, Y0, Y14, Y14
	ABS(Y6)
	ABS(Y7)
	VMAXPD  Y6, Y7, Y6
	VMAXPD  Y6, Y13, Y6
	USUAL_BELOW(Y6, arcTable_halfTurn)
	VANDNPD Y9, Y15, Y6
	VANDNPD Y5, Y15, Y7
	VMAXPD  Y6, Y7, Y6
	USUAL_BELOW(Y6, arcTable_ninety)

	// Half the gap in latitude of an arc that is not long needs no reducing.
	VMULPD  arcTable_half(SI), Y12, Y12
	VMULPD  arcTable_radians(SI), Y12, Y12
	VMULPD  Y12, Y12, Y11
	VMOVUPD arcTable_sin(SI), Y10
	SINE(1); SINE(2); SINE(3); SINE(4); SINE(5); SINE(6); SINE(7)
	VMULPD  Y12, Y11, Y11
	VMULPD  Y11, Y10, Y10
	VADDPD  Y12, Y10, Y10
	VMULPD  Y10, Y10, Y10

	// Signs do not matter: all is squared but the cosines of latitudes, which are not negative.
	VADDPD  Y9, Y5, Y11
	VMOVAPD Y9, Y0
	SINES_AND_COSINES
	VMULPD  Y1, Y6, Y12
	ABS(Y12)                             // the narrowing
	VMULPD  arcTable_half(SI), Y13, Y0
	VMULPD  arcTable_half(SI), Y11, Y5
	SINES_AND_COSINES
	VMULPD  Y0, Y0, Y0
	VMULPD  Y1, Y1, Y1
	VMULPD  Y5, Y5, Y5
	VMULPD  Y12, Y0, Y0
	VMULPD  Y12, Y1, Y1
	VADDPD  Y10, Y0, Y6                  // near
	VADDPD  Y5, Y1, Y7                   // far

	VSQRTPD Y6, Y6
	VSQRTPD Y7, Y7
	VDIVPD  Y7, Y6, Y1
	USUAL_BELOW(Y1, arcTable_longestTangent)
	VANDNPD arcTable_nan(SI), Y14, Y14
	VORPD   Y14, Y1, Y1
	VMOVUPD Y1, Arcs_Distances(DI)
	ADDQ    $32, DI
	SUBQ    $4, CX
	JGT     tangents

	// In a loop of its own, the long series of several arcs overlap.
	MOVQ arcs+0(FP), DI
	MOVQ count+8(FP), CX
	VBROADCASTSD diameter+16(FP), Y13

angles:
	VMOVUPD Arcs_Distances(DI), Y1
	VMULPD  Y1, Y1, Y2
	VXORPD  Y15, Y2, Y2
	VMOVUPD arcTable_odd(SI), Y3
	ODD(1); ODD(2); ODD(3); ODD(4); ODD(5)
	ODD(6); ODD(7); ODD(8); ODD(9); ODD(10)
	VMULPD  Y1, Y2, Y2
	VMULPD  Y2, Y3, Y3
	VADDPD  Y1, Y3, Y3
	VMULPD  Y13, Y3, Y3
	VMOVUPD Y3, Arcs_Distances(DI)
	ADDQ    $32, DI
	SUBQ    $4, CX
	JGT     angles
	VZEROUPPER
	RET

// SIGN gives a sine and a cosine their signs. Each is negative in two quarters of the four.
#define SIGN(SIN, COS, QUARTERS) \
	VPSLLQ $63, QUARTERS, Y3; \
	VPSLLQ $62, QUARTERS, Y4; \
	VANDPD Y15, Y4, Y4;       \
	VXORPD Y4, SIN, SIN;      \
	VXORPD Y3, Y4, Y4;        \
	VXORPD Y4, COS, COS

// func unitVectorsAVX2(dst, places *float64, count int, constants *arcTable)
TEXT ·unitVectorsAVX2(SB), NOSPLIT, $0-32
	MOVQ    dst+0(FP), DI
	MOVQ    places+8(FP), BX
	MOVQ    count+16(FP), CX
	MOVQ    constants+24(FP), SI
	VMOVUPD arcTable_signBit(SI), Y15

four:
	// The lanes hold places 0, 2, 1 and 3.
	VMOVUPD   (BX), Y0
	VUNPCKLPD 32(BX), Y0, Y1
	VUNPCKHPD 32(BX), Y0, Y10

	// This is Longitude.
	VCMPPD  $LE, arcTable_halfTurn(SI), Y1, Y0
	VANDNPD arcTable_turn(SI), Y0, Y0
	VSUBPD  Y0, Y1, Y1
	VXORPD  Y15, Y1, Y0
	VCMPPD  $EQ, arcTable_halfTurn(SI), Y0, Y0
	VANDPD  Y15, Y0, Y0
	VXORPD  Y0, Y1, Y1
	VANDNPD Y10, Y15, Y0
	VCMPPD  $LT, arcTable_ninety(SI), Y0, Y0
	VANDPD  Y0, Y1, Y0

	VMOVAPD Y10, Y5
	SINES_AND_COSINES
	SIGN(Y0, Y1, Y2)
	SIGN(Y5, Y6, Y7)
	VMULPD  Y6, Y1, Y7
	VMULPD  Y6, Y0, Y6
	VMOVAPD Y5, Y8

	VUNPCKLPD    Y6, Y7, Y0
	VUNPCKHPD    Y6, Y7, Y1
	VEXTRACTF128 $1, Y8, X9
	VMOVUPD      X0, (DI)
	VMOVSD       X8, 16(DI)
	VEXTRACTF128 $1, Y0, 24(DI)
	VMOVSD       X9, 40(DI)
	VMOVUPD      X1, 48(DI)
	VMOVHPD      X8, 64(DI)
	VEXTRACTF128 $1, Y1, 72(DI)
	VMOVHPD      X9, 88(DI)
	ADDQ         $96, DI
	ADDQ         $64, BX
	SUBQ         $4, CX
	JGT          four
	VZEROUPPER
	RET
