format: 1
title: The shortest round trip, with the constraints of Miller, Tucker and Zemlin
sets:
  N: {column: town}
parameters:
  east: {for: i in N}
  north: {for: i in N}
  distance:
    for: i in N, j in N
    value: sqrt((east[i] - east[j]) ** 2 + (north[i] - north[j]) ** 2)
variables:
  go: {for: "i in N, j in N if i != j", domain: binary}
  rank: {for: i in N, lower: 1, upper: len(N)}
constraints:
  leave: {for: i in N, expr: "sum(go[i, j] for j in N if j != i) == 1"}
  arrive: {for: j in N, expr: "sum(go[i, j] for i in N if i != j) == 1"}
  one_loop:
    for: i in N if i != first(N), j in N if j != first(N) and j != i
    expr: rank[i] - rank[j] + len(N) * go[i, j] <= len(N) - 1
objectives:
  length:
    minimize: sum(distance[i, j] * go[i, j] for i in N for j in N if i != j)
