format: 1
title: The best reliability that each subsystem could reach within the budgets
include: [system, budgets]
parameters:
  R_star:
    equation: 11
    for: i in I
    maximum_of: R[i]
    subject_to: [time_limit, cost_limit]
