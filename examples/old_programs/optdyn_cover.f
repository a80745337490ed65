C     THE LINE Z1 + Z2*T OF LEAST AREA THAT LIES ABOVE SIN(T) FROM W0   COVR0010
C     TO WC. ITS SLOPE MAY NOT EXCEED THE NUMBER ON THE LAST CARD.      COVR0020
      SUBROUTINE FUNCF(N,Z,F,NFUNCF)                                    COVR0030
      DIMENSION Z(1)                                                    COVR0040
      COMMON /FIVE/ W0,WC,Q,DELTAW,QMAX                                 COVR0050
      INTEGER Q,QMAX                                                    COVR0060
      F=(WC-W0)*(Z(1)+0.5*(W0+WC)*Z(2))                                 COVR0070
      RETURN                                                            COVR0080
      END                                                               COVR0090
      SUBROUTINE GRADF(N,Z,GRAD)                                        COVR0100
      DIMENSION Z(1),GRAD(1)                                            COVR0110
      COMMON /FIVE/ W0,WC,Q,DELTAW,QMAX                                 COVR0120
      INTEGER Q,QMAX                                                    COVR0130
      GRAD(1)=WC-W0                                                     COVR0140
      GRAD(2)=(WC-W0)*0.5*(W0+WC)                                       COVR0150
      RETURN                                                            COVR0160
      END                                                               COVR0170
      SUBROUTINE FUNCG(N,JP,Z,G,PSI,NFUNCG)                             COVR0180
      DIMENSION Z(1),G(1)                                               COVR0190
      COMMON /TAPES/ NIN,NOU                                            COVR0200
      IF (NFUNCG.GT.1) GO TO 30                                         COVR0210
      READ (NIN,10) SLOPE                                               COVR0220
   10 FORMAT (F10.0)                                                    COVR0230
      WRITE (NOU,20) SLOPE                                              COVR0240
   20 FORMAT (15H GREATEST SLOPE,F8.3)                                  COVR0250
   30 G(1)=Z(2)-SLOPE                                                   COVR0260
      PSI=AMAX1(PSI,G(1))                                               COVR0270
      RETURN                                                            COVR0280
      END                                                               COVR0290
      SUBROUTINE GRADG(N,J,Z,GRAD)                                      COVR0300
      DIMENSION Z(1),GRAD(1)                                            COVR0310
      GRAD(1)=0.0                                                       COVR0320
      GRAD(2)=1.0                                                       COVR0330
      RETURN                                                            COVR0340
      END                                                               COVR0350
      SUBROUTINE FUNCPH(N,NJQ,JQ,Z,W0,WC,DELTAW,NQ,PHI,PSI,NFUNCP)      COVR0360
      DIMENSION Z(1),PHI(NJQ,1)                                         COVR0370
      DO 10 K=1,NQ                                                      COVR0380
      T=W0+FLOAT(K-1)*DELTAW                                            COVR0390
      PHI(1,K)=SIN(T)-Z(1)-Z(2)*T                                       COVR0400
   10 PSI=AMAX1(PSI,PHI(1,K))                                           COVR0410
      RETURN                                                            COVR0420
      END                                                               COVR0430
      SUBROUTINE GRADPH(N,NJQ,NACTIV,JQ,W0,WC,DELTAW,NQ,NEPTF,L,Z,K,    COVR0440
     1                  GRAD,IGRAD)                                     COVR0450
      DIMENSION Z(1),GRAD(1),NEPTF(NJQ,1)                               COVR0460
      GRAD(1)=-1.0                                                      COVR0470
      GRAD(2)=-(W0+FLOAT(K-1)*DELTAW)                                   COVR0480
      RETURN                                                            COVR0490
      END                                                               COVR0500
