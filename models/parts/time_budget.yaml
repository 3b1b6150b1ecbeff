format: 1
title: A limit on the time T
parameters:
  T0:
    aliases: [T_0]
    synonyms: [time available, available time, time limit, window, shutdown window]
    unit: duration
    require: T0 >= 0
    doc: time available
constraints:
  time_limit: {expr: T <= T0, label: time}
