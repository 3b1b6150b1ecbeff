format: 1
title: A limit on the time T
parameters:
  T0: {require: T0 >= 0, aliases: [T_0], doc: time available}
constraints:
  time_limit: {expr: T <= T0, label: time}
