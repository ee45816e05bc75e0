//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "lanes_amd64.h"

// This is showPortably, turned inside out: eight embeddings at a time keep three
// places in registers while all the candidates go by. What falls out of those,
// and might yet rank, waits on the stack for the next three.
//
//	Y7–Y9  three places        R9   the first place    R11  the bytes of lanes in use
//	Y10    the last place      R10  the last place     R12  an offset into them
//	Y13    the bits of a tag   R8   the candidates' end
//	R13    the end of what waits

#define PLACE (4*const_MaxRun)

// The stack holds 64 candidates, each as three offsets and a tag, and then what waits.
#define CANDIDATE 16
#define WAITING   (CANDIDATE*const_MaxRun)

#define CONVERT(loop, POINT) \
loop: \
	TZCNTQ R14, CX;       \
	POINT;                \
	ORL    R13, CX;       \
	VMOVSS X0, (R8);      \
	VMOVSS X1, 4(R8);     \
	VMOVSS X2, 8(R8);     \
	MOVL   CX, 12(R8);    \
	ADDQ   $CANDIDATE, R8; \
	BLSRQ  R14, R14;      \
	JNZ    loop

// RANK2 and RANK3 fill Y4 with the ranks of the candidate at BX.
#define TAG VPBROADCASTD 12(BX), Y3; VPANDN Y4, Y13, Y4; VPOR Y3, Y4, Y4
#define RANK2 VBROADCASTSS (BX), Y0; VBROADCASTSS 4(BX), Y1; MEASURE2(0, DI, Y4); TAG
#define RANK3 VBROADCASTSS (BX), Y0; VBROADCASTSS 4(BX), Y1; VBROADCASTSS 8(BX), Y2; MEASURE3(0, DI, Y4); TAG

// INSERT takes Y4 down the three places. At each the greater of two goes on.
#define INSERT \
	VPMAXUD Y4, Y7, Y5; VPMINUD Y4, Y7, Y7; \
	VPMAXUD Y5, Y8, Y6; VPMINUD Y5, Y8, Y8; \
	VPMAXUD Y6, Y9, Y4; VPMINUD Y6, Y9, Y9

// WAIT keeps Y4 unless it ranks after the last place in every lane.
#define WAIT \
	VMOVDQU   Y4, (R13);    \
	VPCMPGTD  Y4, Y10, Y4;  \
	VPMOVMSKB Y4, CX;       \
	LEAQ      32(R13), R14; \
	TESTL     CX, CX;       \
	CMOVQNE   R14, R13

#define FORGET
#define LOAD_PLACES  VMOVDQU (AX), Y7; VMOVDQU PLACE(AX), Y8; VMOVDQU (2*PLACE)(AX), Y9
#define STORE_PLACES VMOVDQU Y7, (AX); VMOVDQU Y8, PLACE(AX); VMOVDQU Y9, (2*PLACE)(AX)

#define FIRST_PLACES(loop, RANK, THEN) \
loop: \
	RANK;                 \
	INSERT;               \
	THEN;                 \
	ADDQ $CANDIDATE, BX;  \
	CMPQ BX, R8;          \
	JB   loop;            \
	JMP  placed

// func showAVX2(r *Ranking, run *float64, points uint64, firstTag uint32) (worst uint32)
TEXT ·showAVX2(SB), 0, $3088-36
	MOVL         $const_tagMask, AX
	VMOVD        AX, X13
	VPBROADCASTD X13, Y13
	MOVQ         r+0(FP), AX
	MOVQ         run+8(FP), DI
	MOVQ         points+16(FP), R14
	MOVL         firstTag+24(FP), R13
	LEAQ         Ranking_ranks(AX), R9
	IMUL3Q       $PLACE, Ranking_depth(AX), R10
	LEAQ         -PLACE(R9)(R10*1), R10
	MOVQ         Ranking_panel(AX), AX
	IMUL3Q       $4, Panel_count(AX), R11
	XORL         R12, R12
	MOVQ         SP, R8
	LOAD_PANEL
	MOVQ BX, 3072(SP)
	CMPQ BX, $2
	JNE  convert3
	CONVERT(convert2, POINT2)
	JMP  lanes
	CONVERT(convert3, POINT3)

lanes:
	LEAQ    (SI)(R12*1), DI
	LEAQ    (R9)(R12*1), AX
	MOVQ    SP, BX
	LEAQ    WAITING(SP), R13
	VMOVDQU (R10)(R12*1), Y10
	LOAD_PLACES
	LEAQ    (3*PLACE)(R9), CX
	CMPQ    CX, R10
	JBE     deep
	CMPQ    3072(SP), $2
	JNE     shallow3
	FIRST_PLACES(shallow2, RANK2, FORGET)
	FIRST_PLACES(shallow3, RANK3, FORGET)

deep:
	CMPQ 3072(SP), $2
	JNE  deep3
	FIRST_PLACES(deep2, RANK2, WAIT)
	FIRST_PLACES(deep3, RANK3, WAIT)

laterPlaces:
	LOAD_PLACES

waiting:
	VMOVDQU (BX), Y4
	INSERT
	VMOVDQU Y4, (BX)
	ADDQ    $32, BX
	CMPQ    BX, R13
	JB      waiting

placed:
	STORE_PLACES
	LEAQ WAITING(SP), BX
	CMPQ BX, R13
	JEQ  nextLanes
	ADDQ $(3*PLACE), AX
	LEAQ (R10)(R12*1), CX
	CMPQ AX, CX
	JBE  laterPlaces

nextLanes:
	ADDQ $32, R12
	CMPQ R12, R11
	JB   lanes

	// The lanes past the panel's count have ranks too, which are left out here.
	MOVQ      $0x1c1814100c080400, AX
	VMOVQ     AX, X5
	VPMOVZXBD X5, Y5
	VPXOR     Y4, Y4, Y4

greatest:
	VMOVD        R11, X6
	VPBROADCASTD X6, Y6
	VPCMPGTD     Y5, Y6, Y6
	VPAND        -PLACE(R10), Y6, Y6
	VPMAXUD      Y6, Y4, Y4
	ADDQ         $32, R10
	SUBQ         $32, R11
	JGT          greatest
	VEXTRACTI128 $1, Y4, X5
	VPMAXUD      X5, X4, X4
	VPSHUFD      $0x4e, X4, X5
	VPMAXUD      X5, X4, X4
	VPSHUFD      $0xb1, X4, X5
	VPMAXUD      X5, X4, X4
	VMOVD        X4, AX
	VZEROUPPER
	MOVL         AX, worst+32(FP)
	RET
