format: 1
title: Reliability, then spare parts
include: [system, budgets]
method: lexicographic
parameters:
  parts: {for: i in I, domain: integer, default: 1, require: "parts[i] >= 0", aliases: [spare parts]}
  R_best: {maximum_of: R_sys, subject_to: [time_limit, cost_limit]}
constraints:
  near_best: {expr: R_sys >= 0.9 * R_best, label: system reliability}
objectives:
  reliability: {maximize: R_sys, priority: 2, tolerance: 1%}
  spares:
    minimize: sum(parts[i] * d[i] for i in I if parts[i] > 0)
