format: 1
title: Model 2, least time and cost for a required reliability
equation: 9
include: [system, reliability_target, time_and_cost]
