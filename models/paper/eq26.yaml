format: 1
title: The first lexicographic stage of Model 1
equation: 26
include: [system, budgets]
parameters:
  k:
    in: I
    value: first(i for i in I if a[i] == max(a[j] for j in I))
    doc: the subsystem with most failures
objectives:
  reliability:
    maximize: R[k]
