format: 1
title: A limit on the cost C
parameters:
  C0:
    aliases: [C_0]
    synonyms: [budget, cost limit, money available]
    unit: money
    require: C0 >= 0
    doc: money available
constraints:
  cost_limit: {expr: C <= C0, label: cost}
