* Two plants must make 5 units between them, at least cost. NORTH gets cheaper
* as it grows (6, 3 and 1 a unit, on segments of 2 units) and SOUTH dearer
* (3, 4 and 7). The control program solves the model from both ends.
         PROGRAM
         INITIALZ
         MOVE(XDATA,'PLANTS')
         CONVERT
         MOVE(XOBJ,'COST')
         MOVE(XRHS,'LIMITS')
         TITLE('FROM THE LOWER BOUNDS')
         XSETLB=-1
         SETUP('BOUND','SEPBOUND')
         PRIMAL
         SOLUTION
         TITLE('FROM THE UPPER BOUNDS')
         XSETLB=+1
         SETUP('BOUND','SEPBOUND')
         PRIMAL
         SOLUTION
         EXIT
         PEND
NAME          PLANTS
ROWS
 N  COST
 G  DEMAND
 E  GRIDN
 E  GRIDS
COLUMNS
    NORTH     DEMAND             1.0   GRIDN              1.0
    SOUTH     DEMAND             1.0   GRIDS              1.0
    SETN      'MARKER'                 'SEPORG'
    N1        COST              12.0   GRIDN             -2.0
    N2        COST               6.0   GRIDN             -2.0
    N3        COST               2.0   GRIDN             -2.0
    SETS      'MARKER'                 'SEPORG'
    S1        COST               6.0   GRIDS             -2.0
    S2        COST               8.0   GRIDS             -2.0
    S3        COST              14.0   GRIDS             -2.0
    ENDSET    'MARKER'                 'SEPEND'
RHS
    LIMITS    DEMAND             5.0
BOUNDS
 UP SEPBOUND  N1                 1.0
 UP SEPBOUND  N2                 1.0
 UP SEPBOUND  N3                 1.0
 UP SEPBOUND  S1                 1.0
 UP SEPBOUND  S2                 1.0
 UP SEPBOUND  S3                 1.0
ENDATA
