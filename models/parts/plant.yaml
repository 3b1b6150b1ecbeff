format: 1
title: Unlike components that age, with a choice of actions for each
sets:
  S: {column: subsystem, doc: subsystems in series}
  P: {column: component, doc: components}
  A: {column: action, doc: kinds of action}
  OPTIONS: {pairs: [P, A], doc: the actions that each component allows}
parameters:
  mission: {require: mission >= 0, doc: length of the next run}
  subsystem: {for: p in P, in: S, doc: where the component sits}
  working: {for: p in P, domain: binary, doc: "1 if it works now, 0 if it has failed"}
  age: {for: p in P, require: "age[p] >= 0", doc: effective age}
  shape: {for: p in P, require: "shape[p] > 0", doc: Weibull shape}
  scale: {for: p in P, require: "scale[p] > 0", doc: Weibull scale}
  age_factor:
    for: (p, a) in OPTIONS
    require: age_factor[p, a] >= 0
    doc: share of the age that is left after the action
  t:
    for: (p, a) in OPTIONS
    aliases: [time]
    require: t[p, a] >= 0
    doc: time for the action
  c:
    for: (p, a) in OPTIONS
    aliases: [cost]
    require: c[p, a] >= 0
    doc: cost of the action
  k:
    for: s in S
    domain: integer
    default: 1
    require: 1 <= k[s] <= sum(1 for p in P if subsystem[p] == s)
    doc: components that must survive
  survival_untouched:
    for: p in P
    value: working[p] * exp((age[p] / scale[p]) ** shape[p] - ((age[p] + mission) / scale[p]) ** shape[p])
  age_after:
    for: (p, a) in OPTIONS
    value: age[p] * age_factor[p, a]
  survival_after:
    for: (p, a) in OPTIONS
    value: exp((age_after[p, a] / scale[p]) ** shape[p] - ((age_after[p, a] + mission) / scale[p]) ** shape[p])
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
  T:
    expr: sum(t[p, a] * x[p, a] for (p, a) in OPTIONS)
    label: time
  C:
    expr: sum(c[p, a] * x[p, a] for (p, a) in OPTIONS)
    label: cost
constraints:
  one_action:
    for: p in P
    expr: sum(x[p, a] for (p, a) in OPTIONS) <= 1
    label: number of actions
    structural: true
