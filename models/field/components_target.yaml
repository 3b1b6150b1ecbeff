format: 1
title: The quickest and cheapest actions on ageing components that reach a required reliability
include: [plant, reliability_target, time_and_cost]
