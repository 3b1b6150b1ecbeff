format: 1
title: Which depots to open, and which of them serves each customer
sets:
  F: {column: depot}
  C: {column: customer}
  ROADS: {pairs: [F, C]}
parameters:
  rent: {for: f in F}
  room: {for: f in F}
  load: {for: c in C}
  distance: {for: "(f, c) in ROADS"}
variables:
  open: {for: f in F, domain: binary}
  serve: {for: "(f, c) in ROADS", domain: binary}
constraints:
  served: {for: c in C, expr: "sum(serve[f, c] for (f, c) in ROADS) == 1"}
  fits: {for: f in F, expr: "sum(load[c] * serve[f, c] for (f, c) in ROADS) <= room[f] * open[f]"}
objectives:
  cost:
    minimize: sum(rent[f] * open[f] for f in F) + sum(distance[f, c] * load[c] * serve[f, c] for (f, c) in ROADS)
