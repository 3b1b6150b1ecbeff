format: 1
title: The paper's system, with overheads that grow with the number of repairs
# As exp(0) is 1, repairing nothing already takes sum(t) and costs sum(c).
include: [subsystems]
parameters:
  theta:
    for: i in I
    require: theta[i] >= 0
    aliases: [theta_i, θ, θ_i]
    unit: none
    doc: growth of the time overhead
  beta:
    for: i in I
    require: beta[i] >= 0
    aliases: [beta_i, β, β_i]
    unit: none
    doc: growth of the cost overhead
expressions:
  T:
    equation: 23
    expr: sum(t[i] * (d[i] + exp(theta[i] * d[i])) for i in I)
    label: time
  C:
    equation: 24
    expr: sum(c[i] * (d[i] + exp(beta[i] * d[i])) for i in I)
    label: cost
work:
  # What each job adds to the time and the cost of repairing nothing.
  columns:
    time: t[i] * (d[i] + exp(theta[i] * d[i]) - 1)
    cost: c[i] * (d[i] + exp(beta[i] * d[i]) - 1)
