format: 1
title: Model 2 as a goal programme, written out
equation: 25
include: [ideal_time, ideal_cost, budget_deviations]
constraints:
  time_goal:
    expr: sum(t[i] * (d[i] + exp(theta[i] * d[i])) for i in I) - delta_T == T_star
  cost_goal:
    expr: sum(c[i] * (d[i] + exp(beta[i] * d[i])) for i in I) - delta_C == C_star
