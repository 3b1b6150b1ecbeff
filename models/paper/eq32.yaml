format: 1
title: Problem 28 with the printed least time (Table 1 only)
equation: 32
include: [system, reliability_target]
constraints:
  least_time: {expr: T <= 63.90, label: time}
objectives:
  cost:
    minimize: C
