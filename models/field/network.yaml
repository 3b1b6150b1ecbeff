format: 1
title: The actions that give the greatest reliability to a plant of any structure
include: [structured_plant, budgets, most_reliable]
tie_break: [C, T]
optional: {T0: len(OPTIONS) == 0, C0: len(OPTIONS) == 0}
