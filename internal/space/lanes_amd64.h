// Macros for the kernels that measure a panel, in 2 or 3 dimensions under L2,
// from one point of a run after another.
//
//	SI   the panel's columns   Y15  its origin     Y0–Y2  the point's offsets
//	DX   their stride          Y14  its scale      Y3     scratch
//	DI   the run

// LOAD_PANEL sets those registers from the panel at AX.
#define LOAD_PANEL \
	MOVQ         Panel_columns(AX), SI;    \
	MOVQ         Panel_stride(AX), DX;     \
	SHLQ         $2, DX;                   \
	VBROADCASTSD Panel_scale(AX), Y14;     \
	MOVQ         Panel_origin(AX), CX;     \
	MOVQ         (Panel_origin+8)(AX), BX; \
	VMOVUPD      (CX), X15;                \
	VMOVSD       -8(CX)(BX*8), X3;         \
	VINSERTF128  $1, X3, Y15, Y15

// POINT2 and POINT3 fill Y0–Y2 from the point whose number is in CX, and change BX.
#define POINT2 \
	LEAQ         (CX)(CX*1), BX; \
	VMOVUPD      (DI)(BX*8), X3; \
	VSUBPD       X15, X3, X3;    \
	VMULPD       X14, X3, X3;    \
	VCVTPD2PSX   X3, X3;         \
	VMOVSHDUP    X3, X1;         \
	VBROADCASTSS X3, Y0;         \
	VBROADCASTSS X1, Y1

#define POINT3 \
	LEAQ         (CX)(CX*2), BX;   \
	VMOVUPD      (DI)(BX*8), X3;   \
	VMOVSD       16(DI)(BX*8), X2; \
	VINSERTF128  $1, X2, Y3, Y3;   \
	VSUBPD       Y15, Y3, Y3;      \
	VMULPD       Y14, Y3, Y3;      \
	VCVTPD2PSY   Y3, X3;           \
	VINSERTF128  $1, X3, Y3, Y3;   \
	VPERMILPS    $0x00, Y3, Y0;    \
	VPERMILPS    $0x55, Y3, Y1;    \
	VPERMILPS    $0xaa, Y3, Y2

// MEASURE2 and MEASURE3 fill Y with the measures of the eight embeddings at an offset from a column.
#define MEASURE2(at, column, Y) \
	VSUBPS at(column), Y0, Y;          \
	VSUBPS at(column)(DX*1), Y1, Y3;   \
	VMULPS Y, Y, Y;                    \
	VMULPS Y3, Y3, Y3;                 \
	VADDPS Y3, Y, Y

#define MEASURE3(at, column, Y) \
	MEASURE2(at, column, Y);           \
	VSUBPS at(column)(DX*2), Y2, Y3;   \
	VMULPS Y3, Y3, Y3;                 \
	VADDPS Y3, Y, Y
