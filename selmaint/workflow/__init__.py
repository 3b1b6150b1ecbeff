"""From a model and its data to a Result.

The modules here are the steps that every command shares. `commands` has the work of each, which draws on `questions`
for plans under other conditions, and on `describing` to turn a plan into a Result.
"""
