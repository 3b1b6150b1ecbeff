format: 1
title: Problem 15 with the printed ideals (Table 1 only)
equation: 29
include: [system, budgets, reliability_deviations]
constraints:
  goal_1:
    expr: R[1] + delta[1] == 0.9999
  goal_2:
    expr: R[2] + delta[2] == 0.9994
  goal_3:
    expr: R[3] + delta[3] == 0.9994
  goal_4:
    expr: R[4] + delta[4] == 0.9984
  goal_5:
    expr: R[5] + delta[5] == 0.9994
