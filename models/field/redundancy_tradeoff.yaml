format: 1
title: Greatest reliability, least cost and least weight of redundant units
include: [allocation, most_reliable]
method: pareto
objectives:
  cost: {minimize: C}
  weight: {minimize: W}
