format: 1
title: The fewest staff to cover a week, when each works some days in a row
sets:
  D: {column: day, ordered: true}
parameters:
  need: {for: d in D}
  days_on: {}
variables:
  start: {for: d in D, domain: integer, lower: 0}
constraints:
  cover:
    for: d in D
    expr: sum(start[u] for u in D if (d - u) % len(D) < days_on) >= need[d]
objectives:
  staff:
    minimize: sum(start[d] for d in D)
