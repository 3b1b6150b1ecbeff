format: 1
title: The best reliability of subsystem k alone
equation: 10
include: [system, budgets]
parameters:
  k:
    in: I
    default: first(i for i in I)
    doc: the subsystem to favour
objectives:
  reliability:
    maximize: R[k]
