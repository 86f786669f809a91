NAME          plan
OBJSENSE
    MAX
ROWS
 N  OBJ
 L  limit
 E  balance
 G  range
COLUMNS
    =first    OBJ       8.0
    =first    limit     1.0
    =first    balance   1.0
    größe     OBJ       3.0
    größe     limit     1.0
    größe     balance   -1.0
    größe     range     2.0
    007       OBJ       -0.1
    007       balance   1.0
    007       range     1.0
RHS
    RHS       OBJ       1.5
    RHS       limit     3.0
    RHS       balance   1.0
    RHS       range     -0.3
RANGES
    RANGE     range     7.3
BOUNDS
 UP BOUND     =first    2.25
 FR BOUND     größe
 LO BOUND     007       -1.0
ENDATA
