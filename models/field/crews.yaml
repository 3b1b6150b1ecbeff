format: 1
title: The actions, and the crew for each, that give the greatest system reliability
include: [banks, crew_work, most_reliable]
tie_break: [C, T_all]
work:
  columns: {subsystem: "subsystem[p]"}
  undone:
    columns: {subsystem: "subsystem[p]"}
