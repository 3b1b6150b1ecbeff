format: 1
title: Unlike components that age, with a choice of actions for each
include: [banks, actions]
