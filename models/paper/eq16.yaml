format: 1
title: Least time for a required reliability
equation: 16
include: [system, reliability_target]
objectives:
  time:
    minimize: T
