format: 1
title: Subsystems in series, each built from parallel units of mixed types
include: [unit_types]
parameters:
  max_units: {domain: integer, require: max_units >= 1, doc: most units in one subsystem}
variables:
  x:
    for: (s, j) in OPTIONS
    domain: integer
    lower: 0
    upper: max_units
    label: units
expressions:
  R:
    for: s in S
    expr: 1 - prod((1 - r[s, j]) ** x[s, j] for (s, j) in OPTIONS)
    label: reliability
    warn_if_zero: "the system cannot work: subsystem {} has no unit with a chance of surviving"
  R_sys:
    expr: prod(R[s] for s in S)
    label: system reliability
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
