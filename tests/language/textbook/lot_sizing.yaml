format: 1
title: How much to make each month, with a cost for each set-up and for stock
sets:
  T: {column: month, ordered: true}
parameters:
  demand: {for: t in T}
  setup: {for: t in T}
  holding: {}
  capacity: {}
  opening_stock: {default: 0}
variables:
  make: {for: t in T, domain: integer, lower: 0, upper: capacity}
expressions:
  stock:
    for: t in T
    expr: (stock[t - 1] if t > first(T) else opening_stock) + make[t] - demand[t]
constraints:
  no_shortage: {for: t in T, expr: "stock[t] >= 0"}
objectives:
  cost:
    minimize: sum(setup[t] for t in T if make[t] > 0) + holding * sum(stock[t] for t in T)
