format: 1
title: Unlike components that age, with a choice of actions for each
include: [banks, actions]
work:
  columns: {subsystem: "subsystem[p]"}
  undone:
    columns: {subsystem: "subsystem[p]"}
