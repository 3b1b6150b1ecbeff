format: 1
title: The mix of redundant units that gives the greatest system reliability
include: [allocation, cost_budget, most_reliable]
parameters:
  W0: {require: W0 >= 0, aliases: [W_0], unit: weight, doc: weight allowed}
constraints:
  weight_limit: {expr: W <= W0, label: weight}
