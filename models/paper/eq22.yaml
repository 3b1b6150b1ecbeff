format: 1
title: Model 2 as a goal programme
equation: 22
include: [ideal_time, ideal_cost, budget_deviations]
constraints:
  time_within_ideal: {equation: 20, expr: T >= T_star}
  cost_within_ideal: {equation: 21, expr: C >= C_star}
  time_goal: {expr: T - delta_T == T_star}
  cost_goal: {expr: C - delta_C == C_star}
