format: 1
title: Each component's chances in the next run, as it is and after each action
include: [register]
# A component with no Weibull life gives its chance of surviving the run, or of failing it.
optional:
  scale: &no_weibull >
    given(mtbf[p]) or given(chance_of_surviving[p]) or given(chance_of_failing[p]) or given(failure_in_tree[p])
  shape: *no_weibull
  age: given(installed[p]) or given(mtbf[p]) or not given(scale[p])
parameters:
  mission:
    unit: life
    synonyms: [mission time, mission length, run length, next run]
    optional: sum(1 for p in P if given(scale[p])) == 0
    require: mission >= 0
    doc: length of the next run
  chance_of_surviving:
    for: p in P
    gives_way: true
    unit: none
    synonyms: [r, reliability, survival, survival probability, probability of survival]
    optional: true
    instead_of: [scale, mtbf]
    require: 0 <= chance_of_surviving[p] <= 1
    doc: chance of surviving the run
  chance_of_failing:
    for: p in P
    gives_way: true
    unit: none
    synonyms: [q, unreliability, failure, chance of failure, failure probability, probability of failure]
    optional: true
    instead_of: [scale, mtbf, chance_of_surviving]
    require: 0 <= chance_of_failing[p] <= 1
    doc: chance of failing in the run
  failure_in_tree:
    for: p in P
    gives_way: true
    unit: none
    optional: true
    instead_of: [scale, mtbf, chance_of_surviving, chance_of_failing]
    require: 0 <= failure_in_tree[p] <= 1
    expect: sum(1 for p_2 in P if not given(failure_in_tree[p_2])) == 0
    warning: no other data gives a life for it, so the fault tree's probability is taken
    doc: probability in a fault tree
  chance_of_surviving_after:
    for: (p, a) in OPTIONS
    gives_way: true
    unit: none
    synonyms: [r, reliability, survival, chance of surviving, reliability after, r after]
    optional: true
    instead_of: [scale, mtbf]
    require: 0 <= chance_of_surviving_after[p, a] <= 1
    doc: chance of surviving after the action
  chance_of_failing_after:
    for: (p, a) in OPTIONS
    gives_way: true
    unit: none
    synonyms: [q, unreliability, failure, chance of failing, chance of failure, failure probability, q after]
    optional: true
    instead_of: [scale, mtbf, chance_of_surviving_after]
    require: 0 <= chance_of_failing_after[p, a] <= 1
    doc: chance of failing after the action
  fixed_failure:
    for: p in P
    gives_way: true
    optional: given(scale[p])
    value: >
      1 - chance_of_surviving[p] if given(chance_of_surviving[p])
      else chance_of_failing[p] if given(chance_of_failing[p])
      else failure_in_tree[p]
  age_after:
    for: (p, a) in OPTIONS
    value: age[p] * age_factor[p, a]
  # Both chances are worked out directly, since 1 - 0.9999999999999 has lost most of its digits.
  survival_untouched:
    for: p in P
    value: >
      working[p] * (1 - fixed_failure[p] if not given(scale[p])
      else exp((age[p] / scale[p]) ** shape[p] - ((age[p] + mission) / scale[p]) ** shape[p]))
  failure_untouched:
    for: p in P
    gives_way: true
    value: >
      1 if working[p] == 0
      else fixed_failure[p] if not given(scale[p])
      else 1 - exp((age[p] / scale[p]) ** shape[p] - ((age[p] + mission) / scale[p]) ** shape[p])
  failure_after:
    for: (p, a) in OPTIONS
    gives_way: true
    value: >
      1 - chance_of_surviving_after[p, a] if given(chance_of_surviving_after[p, a])
      else chance_of_failing_after[p, a] if given(chance_of_failing_after[p, a])
      else fixed_failure[p] if not given(scale[p])
      else 1 - exp((age_after[p, a] / scale[p]) ** shape[p] - ((age_after[p, a] + mission) / scale[p]) ** shape[p])
  survival_after:
    for: (p, a) in OPTIONS
    value: >
      1 - failure_after[p, a] if not given(scale[p])
      else exp((age_after[p, a] / scale[p]) ** shape[p] - ((age_after[p, a] + mission) / scale[p]) ** shape[p])
