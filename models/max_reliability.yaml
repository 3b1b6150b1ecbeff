format: 1
title: Greatest system reliability within both budgets
include: [system, budgets, most_reliable]
