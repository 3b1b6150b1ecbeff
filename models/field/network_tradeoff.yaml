format: 1
title: The greatest reliability of a plant of any structure at each cost, within the time available
include: [structured_plant, time_budget]
method: pareto
objectives:
  cost: {minimize: C}
  reliability: {maximize: R_sys}
