format: 1
title: Subsystems in series, each of identical components in parallel
sets:
  I: {column: subsystem, aliases: [subsystems, i], doc: subsystems in series}
parameters:
  n:
    for: i in I
    domain: integer
    require: n[i] >= 0
    aliases: [n_i]
    doc: components installed
  r:
    for: i in I
    require: 0 <= r[i] <= 1
    aliases: [r_i]
    unit: none
    doc: probability that a working component survives the next run
  a:
    for: i in I
    domain: integer
    require: 0 <= a[i] <= n[i]
    aliases: [a_i]
    doc: components that have failed
  c:
    for: i in I
    require: c[i] >= 0
    aliases: [c_i]
    synonyms: [cost]
    unit: money
    doc: cost of one repair
  t:
    for: i in I
    require: t[i] >= 0
    aliases: [t_i]
    synonyms: [time, duration]
    unit: duration
    doc: time for one repair
variables:
  d:
    for: i in I
    domain: integer
    lower: 0
    upper: a[i]
    label: repairs
    idle: no repairs at all
expressions:
  R:
    equation: 14
    for: i in I
    expr: 1 - (1 - r[i]) ** (n[i] - a[i] + d[i])
    label: reliability
    show_before: true
    warn_if_zero: "the system stays down: this plan leaves subsystem {} with no chance of surviving the run"
  R_sys:
    equation: 5
    expr: prod(R[i] for i in I)
    label: system reliability
    show_before: true
work:
  job: d
  columns:
    repairs: d[i]
  worth: R_sys
  undone:
    label: failed components that stay failed
    for: i in I
    if: d[i] < a[i]
    columns:
      failed: a[i] - d[i]
