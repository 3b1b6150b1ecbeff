format: 1
title: Least time, least cost and greatest system reliability, with no limits
include: [system, time_and_cost, most_reliable]
method: pareto
