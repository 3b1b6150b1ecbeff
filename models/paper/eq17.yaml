format: 1
title: Least cost for a required reliability
equation: 17
include: [system, reliability_target]
objectives:
  cost:
    minimize: C
