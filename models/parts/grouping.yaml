format: 1
title: The subsystem of each component, and how many must survive in each
sets:
  S: {column: subsystem, doc: subsystems in series}
parameters:
  subsystem: {for: p in P, in: S, doc: where the component sits}
  k:
    for: s in S
    domain: integer
    default: 1
    require: 1 <= k[s] <= sum(1 for p in P if subsystem[p] == s)
    doc: components that must survive
