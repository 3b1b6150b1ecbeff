format: 1
title: Model 2 in lexicographic order, time first
equation: 28
include: [ideal_time]
constraints:
  least_time: {expr: T <= T_star, label: time}
objectives:
  cost:
    minimize: C
