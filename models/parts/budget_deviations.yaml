format: 1
title: The deviations of Model 2, and their sum as the objective
variables:
  delta_T: {lower: 0, label: time over its ideal}
  delta_C: {lower: 0, label: cost over its ideal}
objectives:
  excess:
    minimize: delta_T + delta_C
