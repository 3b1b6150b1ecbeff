format: 1
title: The least cost at which the target can be reached
include: [system, reliability_target]
parameters:
  C_star: {equation: 19, minimum_of: C, subject_to: [target]}
