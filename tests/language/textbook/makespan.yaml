format: 1
title: Jobs shared among machines so that the last one ends soonest
sets:
  J: {column: job}
  M: {column: machine}
parameters:
  hours: {for: j in J}
  speed: {for: m in M}
variables:
  on: {for: "j in J, m in M", domain: binary}
expressions:
  busy: {for: m in M, expr: "sum(hours[j] * on[j, m] for j in J) / speed[m]"}
constraints:
  done: {for: j in J, expr: "sum(on[j, m] for m in M) == 1"}
objectives:
  finish:
    minimize: max(busy[m] for m in M)
