format: 1
title: The least time in which the target can be reached
include: [system, reliability_target]
parameters:
  T_star: {equation: 18, minimum_of: T, subject_to: [target]}
