format: 1
title: Components in any structure, with times and costs that add up
include: [structured, actions]
