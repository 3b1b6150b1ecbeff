format: 1
title: The types of unit that each subsystem can take
sets:
  S: {column: subsystem, doc: subsystems in series}
  J: {column: type, doc: types of unit}
  OPTIONS: {pairs: [S, J], doc: the types that each subsystem can take}
parameters:
  r:
    for: (s, j) in OPTIONS
    synonyms: [reliability]
    unit: none
    require: 0 <= r[s, j] <= 1
    doc: reliability of one unit
  c:
    for: (s, j) in OPTIONS
    aliases: [cost]
    unit: money
    require: c[s, j] >= 0
    doc: cost of one unit
  w:
    for: (s, j) in OPTIONS
    aliases: [weight]
    unit: weight
    require: w[s, j] >= 0
    doc: weight of one unit
