format: 1
title: Model 1, every subsystem as reliable as the budgets allow
equation: 8
include: [system, budgets]
objectives:
  reliability:
    for: i in I
    maximize: R[i]
    priority: a[i]
