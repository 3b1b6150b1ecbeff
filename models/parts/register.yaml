format: 1
title: Unlike components that age, and the actions that each allows
sets:
  P: {column: component, doc: components}
  A: {column: action, doc: kinds of action}
  OPTIONS: {pairs: [P, A], doc: the actions that each component allows}
parameters:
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
