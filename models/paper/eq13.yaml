format: 1
title: Model 1 as a goal programme
equation: 13
include: [ideal_reliabilities, reliability_deviations]
constraints:
  within_ideal:
    equation: 12
    for: i in I
    expr: R[i] <= R_star[i]
  goal:
    for: i in I
    expr: R[i] + delta[i] == R_star[i]
