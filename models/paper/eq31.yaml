format: 1
title: The last stage of 27 with the printed floors (Table 1 only)
equation: 31
include: [system, budgets]
constraints:
  floor_1:
    expr: R[1] >= 0.9999
    label: reliability of subsystem 1
  floor_5:
    expr: R[5] >= 0.9994
    label: reliability of subsystem 5
  floor_2:
    expr: R[2] >= 0.9775
    label: reliability of subsystem 2
  floor_3:
    expr: R[3] >= 0.9775
    label: reliability of subsystem 3
objectives:
  reliability:
    maximize: R[4]
