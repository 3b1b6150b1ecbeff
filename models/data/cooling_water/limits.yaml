mission: 8
T0: 9
C0: 25
R_min: 0.97
