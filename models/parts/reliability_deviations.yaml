format: 1
title: The deviations of Model 1, and their sum as the objective
variables:
  delta: {for: i in I, lower: 0, label: deviation}
objectives:
  shortfall:
    minimize: sum(delta[i] for i in I)
