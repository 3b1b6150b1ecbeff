format: 1
title: Limits on the time T and the cost C
include: [time_budget, cost_budget]
