format: 1
title: Model 1 as a goal programme, written out
equation: 15
include: [ideal_reliabilities, reliability_deviations]
constraints:
  goal:
    for: i in I
    expr: 1 - (1 - r[i]) ** (n[i] - a[i] + d[i]) + delta[i] == R_star[i]
