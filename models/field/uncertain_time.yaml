format: 1
title: Greatest system reliability when repair times are uncertain
include: [system, cost_budget, most_reliable]
parameters:
  t_sd:
    for: i in I
    unit: duration
    require: t_sd[i] >= 0
    doc: standard deviation of the time for one repair
  z: {default: 1.645, require: z >= 0, doc: standard deviations of margin}
  T0: {require: T0 >= 0, aliases: [T_0], unit: duration, doc: time available}
expressions:
  T_safe:
    expr: T + z * sqrt(sum((t_sd[i] * (d[i] + exp(theta[i] * d[i]))) ** 2 for i in I))
    label: time with margin
constraints:
  time_limit: {expr: T_safe <= T0, label: time with margin}
