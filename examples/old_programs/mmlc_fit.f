      PROGRAM RATFIT(INPUT,OUTPUT,TAPE1=INPUT,TAPE2=OUTPUT)             FIT00010
C     FITS (X1 + X2*T)/(1 + X3*T) TO THE POINTS OF THE DECK, WITH THE   FIT00020
C     LEAST GREATEST ERROR. THE FIT PASSES THROUGH THE FIRST POINT, AND FIT00030
C     ITS DENOMINATOR IS AT LEAST 0.5 AT THE LAST.                      FIT00040
      DIMENSION X(3),B(2),C(2,3),W(500),HEAD(3)                         FIT00050
      COMMON /POINTS/ T(20),Y(20),NPT                                   FIT00060
      EXTERNAL ERRORS                                                   FIT00070
      DATA HEAD/10HRATIONAL F,10HIT WITH A ,10HFIXED END /              FIT00080
      READ (1,10) NPT,(T(I),Y(I),I=1,NPT)                               FIT00090
   10 FORMAT (I5/(2F10.4))                                              FIT00100
      WRITE (2,20) NPT                                                  FIT00110
   20 FORMAT (8H FITTING,I3,7H POINTS)                                  FIT00120
      B(1)=-Y(1)                                                        FIT00130
      C(1,1)=1.0                                                        FIT00140
      C(1,2)=T(1)                                                       FIT00150
      C(1,3)=-Y(1)*T(1)                                                 FIT00160
      B(2)=0.5                                                          FIT00170
      C(2,1)=0.0                                                        FIT00180
      C(2,2)=0.0                                                        FIT00190
      C(2,3)=T(NPT)                                                     FIT00200
      X(1)=1.0                                                          FIT00210
      X(2)=1.0                                                          FIT00220
      X(3)=0.0                                                          FIT00230
      DX=0.1                                                            FIT00240
      EPS=1.E-8                                                         FIT00250
      MAXF=50                                                           FIT00260
      KEQS=3                                                            FIT00270
      CALL MMXHDR(3,HEAD)                                               FIT00280
      CALL MMXPSZ(0)                                                    FIT00290
      CALL MMLC1A(ERRORS,3,2*NPT,2,1,B,C,2,X,DX,EPS,MAXF,KEQS,W,500,    FIT00300
     1            2,0,IFALL)                                            FIT00310
      WRITE (2,30) ABS(W(2*NPT)),MAXF                                   FIT00320
   30 FORMAT (24H ERROR AT THE LAST POINT,1PE14.6,6H AFTER,I3,          FIT00330
     1        12H EVALUATIONS)                                          FIT00340
      STOP                                                              FIT00350
      END                                                               FIT00360
      SUBROUTINE ERRORS(N,M,X,DF,F)                                     FIT00370
      DIMENSION X(1),DF(M,1),F(1)                                       FIT00380
      COMMON /POINTS/ T(20),Y(20),NPT                                   FIT00390
      DO 10 I=1,NPT                                                     FIT00400
      DEN=1.0+X(3)*T(I)                                                 FIT00410
      FIT=(X(1)+X(2)*T(I))/DEN                                          FIT00420
      F(I)=FIT-Y(I)                                                     FIT00430
      DF(I,1)=1.0/DEN                                                   FIT00440
      DF(I,2)=T(I)/DEN                                                  FIT00450
      DF(I,3)=-FIT*T(I)/DEN                                             FIT00460
      F(NPT+I)=-F(I)                                                    FIT00470
      DO 10 J=1,N                                                       FIT00480
   10 DF(NPT+I,J)=-DF(I,J)                                              FIT00490
      RETURN                                                            FIT00500
      END                                                               FIT00510
