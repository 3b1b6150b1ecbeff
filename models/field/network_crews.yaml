format: 1
title: The actions and crews that give the greatest reliability to a plant of any structure
include: [structured, crew_work, most_reliable]
tie_break: [C, T_all]
