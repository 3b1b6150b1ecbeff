mission: 8
T0: 12
C0: 40
R_min: 0.9
