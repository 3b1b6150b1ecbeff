format: 1
title: Subsystems in series, each of which needs k of its components to survive
include: [grouping]
expressions:
  R:
    for: s in S
    expr: at_least(k[s], (survival[p] for p in P if subsystem[p] == s))
    label: reliability
    show_before: true
    warn_if_zero: "the system stays down: this plan leaves subsystem {} with too few working components"
  R_sys:
    expr: prod(R[s] for s in S)
    label: system reliability
    show_before: true
