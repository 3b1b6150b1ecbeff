format: 1
title: Problem 25 with the printed ideals (Table 1 only)
equation: 30
include: [system, reliability_target, budget_deviations]
constraints:
  time_goal: {expr: T - delta_T == 63.90}
  cost_goal: {expr: C - delta_C == 108.75}
