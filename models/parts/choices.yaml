format: 1
title: At most one action on each component, and its chance of surviving the next run
include: [chances]
variables:
  x:
    for: (p, a) in OPTIONS
    domain: binary
    doc: 1 if the action is taken
    label: do
    idle: no action at all
expressions:
  survival:
    for: p in P
    expr: >
      survival_untouched[p] * (1 - sum(x[p, a] for (p, a) in OPTIONS))
      + sum(survival_after[p, a] * x[p, a] for (p, a) in OPTIONS)
    show: false
constraints:
  one_action:
    for: p in P
    expr: sum(x[p, a] for (p, a) in OPTIONS) <= 1
    label: number of actions
    structural: true
work:
  job: x
  worth: R_sys
  undone:
    label: failed components that stay failed
    for: p in P
    if: working[p] == 0 and sum(x[p, a] for (p, a) in OPTIONS) == 0
risk: {of: R_sys, parts: survival}
