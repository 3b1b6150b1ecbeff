mission: 8
T0: 6
C0: 70
