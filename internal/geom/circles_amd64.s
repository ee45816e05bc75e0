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
#define TERM(i) HORNER(arcTable_sin, i, Y2, Y3); HORNER(arcTable_cos, i, Y2, Y4)

// SERIES takes degrees in Y1. It leaves the sine and cosine of the reduced angle
// in Y3 and Y4. The sign bit of Y1 is whether the quarters are odd, and Y0 has them.
#define SERIES \
	VMULPD   arcTable_perQuarter(SI), Y1, Y0; \
	VADDPD   arcTable_half(SI), Y0, Y0;       \
	VROUNDPD $9, Y0, Y0;                      \
	VMULPD   arcTable_ninety(SI), Y0, Y2;     \
	VSUBPD   Y2, Y1, Y1;                      \
	VMULPD   arcTable_radians(SI), Y1, Y1;    \
	VMULPD   Y1, Y1, Y2;                      \
	VMOVUPD  arcTable_sin(SI), Y3;            \
	VMOVUPD  arcTable_cos(SI), Y4;            \
	TERM(1); TERM(2); TERM(3); TERM(4);       \
	TERM(5); TERM(6); TERM(7);                \
	VMULPD   Y1, Y2, Y5;                      \
	VMULPD   Y5, Y3, Y3;                      \
	VADDPD   Y1, Y3, Y3;                      \
	VMULPD   Y2, Y4, Y4;                      \
	VADDPD   arcTable_one(SI), Y4, Y4;        \
	VADDPD   arcTable_integer(SI), Y0, Y0;    \
	VPSLLQ   $63, Y0, Y1

// These give the sine and the cosine but for their signs. Every sine is squared,
// and so is every cosine but those of latitudes, which are not negative.
#define SINE(Y)   VBLENDVPD Y1, Y4, Y3, Y
#define COSINE(Y) VBLENDVPD Y1, Y3, Y4, Y

#define ODD(i) HORNER(arcTable_odd, i, Y2, Y3)

// func usualArcsAVX2(arcs *Arcs, count int, diameter float64, constants *arcTable)
TEXT ·usualArcsAVX2(SB), NOSPLIT, $0-32
	MOVQ         arcs+0(FP), DI
	MOVQ         count+8(FP), CX
	VBROADCASTSD diameter+16(FP), Y13
	MOVQ         constants+24(FP), SI
	VMOVUPD      arcTable_signBit(SI), Y15

tangents:
	LONGITUDE(Arcs_LonA, Y6)
	LONGITUDE(Arcs_LonB, Y7)
	VSUBPD  Y6, Y7, Y8
	ABS(Y8)                              // the gap in longitude
	VMOVUPD Arcs_LatA(DI), Y9
	VMOVUPD Arcs_LatB(DI), Y10
	VSUBPD  Y10, Y9, Y11
	ABS(Y11)                             // the gap in latitude
	VMAXPD  Y8, Y11, Y0
	VMOVUPD arcTable_leastGap(SI), Y14
	VCMPPD  $LE, Y0, Y14, Y14
	ABS(Y6)
	ABS(Y7)
	VMAXPD  Y6, Y7, Y6
	VMAXPD  Y6, Y8, Y6
	USUAL_BELOW(Y6, arcTable_halfTurn)
	VANDNPD Y9, Y15, Y6
	VANDNPD Y10, Y15, Y7
	VMAXPD  Y6, Y7, Y6
	USUAL_BELOW(Y6, arcTable_ninety)

	VMOVAPD Y9, Y1
	SERIES
	COSINE(Y6)
	VMOVAPD Y10, Y1
	SERIES
	COSINE(Y7)
	VMULPD  Y6, Y7, Y12
	ABS(Y12)                             // the narrowing

	VMULPD arcTable_half(SI), Y8, Y1
	SERIES
	SINE(Y6)
	COSINE(Y7)
	VMULPD Y6, Y6, Y6
	VMULPD Y7, Y7, Y7
	VMULPD Y12, Y6, Y6
	VMULPD Y12, Y7, Y7

	VMULPD arcTable_half(SI), Y11, Y1
	SERIES
	SINE(Y8)
	VMULPD Y8, Y8, Y8
	VADDPD Y8, Y6, Y6                    // near

	VADDPD Y9, Y10, Y1
	VMULPD arcTable_half(SI), Y1, Y1
	SERIES
	SINE(Y8)
	VMULPD Y8, Y8, Y8
	VADDPD Y8, Y7, Y7                    // far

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

// SIGNED gives the sine and the cosine after SERIES, with their signs. Each is
// negative in two quarters of the four.
#define SIGNED(SIN, COS) \
	SINE(SIN);             \
	COSINE(COS);           \
	VPSLLQ $62, Y0, Y0;    \
	VANDPD Y15, Y0, Y0;    \
	VXORPD Y0, SIN, SIN;   \
	VXORPD Y1, Y0, Y0;     \
	VXORPD Y0, COS, COS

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
	VANDPD  Y0, Y1, Y1

	SERIES
	SIGNED(Y6, Y7)
	VMOVAPD Y10, Y1
	SERIES
	SIGNED(Y8, Y9)
	VMULPD Y9, Y7, Y7
	VMULPD Y9, Y6, Y6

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
