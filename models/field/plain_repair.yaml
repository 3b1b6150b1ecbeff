format: 1
title: Greatest system reliability when repairs have no overheads
include: [subsystems, budgets, most_reliable]
expressions:
  T:
    expr: sum(t[i] * d[i] for i in I)
    label: time
  C:
    expr: sum(c[i] * d[i] for i in I)
    label: cost
work:
  columns:
    time: t[i] * d[i]
    cost: c[i] * d[i]
