format: 1
title: In which years to replace a machine whose upkeep and resale value depend on its age
sets:
  Y: {column: year, ordered: true}
  A: {column: age}
parameters:
  upkeep: {for: a in A}
  resale: {for: a in A}
  price: {}
  age_now: {}
  interest: {}
variables:
  replace: {for: y in Y, domain: binary}
expressions:
  old_age:
    for: y in Y
    expr: age_now if y == first(Y) else new_age[y - 1] + 1
  new_age:
    for: y in Y
    expr: 0 if replace[y] == 1 else old_age[y]
  outlay:
    for: y in Y
    expr: upkeep[new_age[y]] + replace[y] * (price - resale[old_age[y]])
objectives:
  present_cost:
    minimize: sum(outlay[y] / (1 + interest) ** (y - first(Y)) for y in Y)
