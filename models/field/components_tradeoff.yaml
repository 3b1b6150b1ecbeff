format: 1
title: The greatest system reliability of ageing components at each cost, within the time available
include: [plant, time_budget]
method: pareto
objectives:
  cost: {minimize: C}
  reliability: {maximize: R_sys}
