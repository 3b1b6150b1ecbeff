format: 1
title: The mix of redundant units that gives the greatest reliability to a plant of any structure
include: [unit_types, cost_budget, most_reliable]
structures:
  plant: {of: S, doc: which subsystems have to work}
parameters:
  W0: {require: W0 >= 0, aliases: [W_0], unit: weight, doc: weight allowed}
  max_units: {domain: integer, optional: true, require: max_units >= 1, doc: most units in one subsystem}
variables:
  x:
    for: (s, j) in OPTIONS
    domain: integer
    lower: 0
    upper: max_units
    label: units
expressions:
  F:
    for: s in S
    expr: prod((1 - r[s, j]) ** x[s, j] for (s, j) in OPTIONS)
    show: false
  R:
    for: s in S
    expr: 1 - F[s]
    label: reliability
  F_sys:
    expr: fails(plant, (F[s] for s in S))
    label: chance of failure
  R_sys:
    expr: 1 - F_sys
    label: system reliability
    warn_if_zero: "the system cannot work: too few subsystems have a unit with a chance of surviving"
  C:
    expr: sum(c[s, j] * x[s, j] for (s, j) in OPTIONS)
    label: cost
  W:
    expr: sum(w[s, j] * x[s, j] for (s, j) in OPTIONS)
    label: weight
constraints:
  units:
    for: s in S
    expr: 1 <= sum(x[s, j] for (s, j) in OPTIONS) <= max_units
    label: number of units
  weight_limit: {expr: W <= W0, label: weight}
risk: {of: R_sys, parts: F}
