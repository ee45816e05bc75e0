//go:build !purego

#include "textflag.h"

// This is boundPortably, with a lane for each axis.
//
// func boundAVX2(box *float64, coords []float64, axes int, lanes *int64)
TEXT ·boundAVX2(SB), NOSPLIT, $0-48
	MOVQ       box+0(FP), DI
	MOVQ       coords_base+8(FP), SI
	MOVQ       coords_len+16(FP), CX
	MOVQ       axes+32(FP), DX
	MOVQ       lanes+40(FP), AX
	VMOVDQU    (AX), Y3
	VMASKMOVPD (SI), Y3, Y0
	VMOVAPD    Y0, Y1

point:
	VMASKMOVPD (SI), Y3, Y2
	VMINPD     Y2, Y0, Y0
	VMAXPD     Y2, Y1, Y1
	LEAQ       (SI)(DX*8), SI
	SUBQ       DX, CX
	JGT        point

	VMASKMOVPD Y0, Y3, (DI)
	VMASKMOVPD Y1, Y3, (DI)(DX*8)
	VZEROUPPER
	RET
