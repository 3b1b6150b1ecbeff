format: 1
title: At most one action on each component, with times and costs that add up
include: [choices]
expressions:
  T:
    expr: sum(t[p, a] * x[p, a] for (p, a) in OPTIONS)
    label: time
  C:
    expr: sum(c[p, a] * x[p, a] for (p, a) in OPTIONS)
    label: cost
work:
  columns:
    time: t[p, a]
    cost: c[p, a]
