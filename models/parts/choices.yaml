format: 1
title: At most one action on each component, and its chance of surviving the next run
include: [register]
parameters:
  mission: {require: mission >= 0, doc: length of the next run}
  survival_untouched:
    for: p in P
    value: working[p] * exp((age[p] / scale[p]) ** shape[p] - ((age[p] + mission) / scale[p]) ** shape[p])
  age_after:
    for: (p, a) in OPTIONS
    value: age[p] * age_factor[p, a]
  survival_after:
    for: (p, a) in OPTIONS
    value: exp((age_after[p, a] / scale[p]) ** shape[p] - ((age_after[p, a] + mission) / scale[p]) ** shape[p])
  failure_in_tree:
    for: p in P
    optional: true
    gives_way: true
    require: 0 <= failure_in_tree[p] <= 1
    doc: probability in a fault tree
  failure_untouched:
    for: p in P
    gives_way: true
    value: 1 - survival_untouched[p]
  failure_after:
    for: (p, a) in OPTIONS
    gives_way: true
    value: 1 - survival_after[p, a]
variables:
  x:
    for: (p, a) in OPTIONS
    domain: binary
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
