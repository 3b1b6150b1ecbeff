format: 1
title: The objectives of least time T, then least cost C
objectives:
  time: {minimize: T}
  cost: {minimize: C}
