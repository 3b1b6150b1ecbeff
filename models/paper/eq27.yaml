format: 1
title: Model 1 in lexicographic order, most failures first
equation: 27
include: [system, budgets]
# Each stage keeps the optima of those before it as floors.
method: lexicographic
objectives:
  reliability:
    for: i in I
    maximize: 1 - (1 - r[i]) ** (n[i] - a[i] + d[i])
    priority: a[i]
