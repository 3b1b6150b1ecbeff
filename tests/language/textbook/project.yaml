format: 1
title: Which tasks of a project to rush, when each day past the deadline has a price
sets:
  J: {column: task}
  ORDER: {pairs: [J, J], columns: [before, after]}
parameters:
  days: {for: j in J}
  can_save: {for: j in J}
  per_day: {for: j in J}
  deadline: {}
  penalty: {}
variables:
  rush: {for: j in J, domain: integer, lower: 0, upper: "can_save[j]"}
expressions:
  end:
    for: j in J
    expr: max((end[i] for (i, j) in ORDER), default=0) + days[j] - rush[j]
objectives:
  cost:
    minimize: sum(per_day[j] * rush[j] for j in J) + penalty * max(0, max(end[j] for j in J) - deadline)
