format: 1
title: The quickest and cheapest actions that bring a plant of any structure to a required reliability
include: [structured_plant, reliability_target, time_and_cost]
