format: 1
title: The actions on ageing components that give the greatest system reliability
include: [plant, budgets, most_reliable]
tie_break: [C, T]
