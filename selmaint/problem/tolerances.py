"""Every tolerance that the word "optimal" rests on, each with its reason.

A constant that only makes an algorithm quicker or slower stays beside that algorithm.
"""

import sys

# The spacing of floats near 1. One addition or product is off by at most half of this share of its result.
EPSILON = sys.float_info.epsilon

# What holds, and what ties

# A constraint holds if it is broken by no more than this share of its size. Data comes as decimals, which floats
# cannot hold, so 0.1 + 0.2 has to fit a limit of 0.3; no data is given to twelve digits.
ROUND_OFF = 1e-12
# Two optima are the same if they differ by no more than this share of the part that varies: each of the two may be
# off by SOLVER_RESOLUTION.
SAME_VALUE = 2e-9
# A real variable in a nonlinear term cannot be recomputed, so its constraints hold only to a solver's own tolerance.
NONLINEAR_REAL_TOLERANCE = 1e-6
# Two optima that rest on such a variable are the same to this share: each of a few constraints may give that much.
SAME_CURVED_VALUE = 10 * NONLINEAR_REAL_TOLERANCE

# What a solver that works to tolerances can be trusted with

# Scores that it tells apart, as a share of the range that was scaled for it. It works to about 1e-6, and the range is
# scaled to 1e4 or more.
SOLVER_RESOLUTION = 1e-9
# Once a plan shows that the range which matters is this many times narrower, the stage is scaled and solved again.
RESCALE_BEYOND = 30.0
# A bound on a real variable that widens the range this many times is a big number for "none", and is lifted.
LOOSE_BEYOND = 1e5
# No solver closes the gap on a curve in a real variable, and at gap 0 it would try for ever.
NONLINEAR_REAL_GAP = 1e-7
# Its proof is void if it contradicts itself by more than this many times its resolution. A larger figure only lets
# a broken solver's claim go on to the cross-check. Bounds get more room than plans, as CBC and GLPK print few digits.
CONTRADICTORY_PLAN, CONTRADICTORY_BOUND = 10.0, 1000.0

# Round-off in our own arithmetic. Each is a share of the sum of the terms' sizes, and errs towards keeping a plan.

# An exactly rounded sum, with one term taken back out or a few terms that cancel: two roundings.
EXACT_SUM_ERROR = 2 * EPSILON
# A sum in which each term is itself the result of a few operations.
SHORT_SUM_ERROR = 5 * EPSILON
# A Lagrangian bound: each priced term adds up a dozen products at most.
PRICED_SUM_ERROR = 18 * EPSILON
# A sum of interval ends, each from a chain of library functions that are good to a few units in the last place.
INTERVAL_ERROR = 45 * EPSILON
# A running sum of up to several hundred terms, in any order.
LONG_SUM_ERROR = 450 * EPSILON
# In a sum of constraints weighted by an LP solver's ray, a variable has cancelled out if this share of it is left.
# The ray comes from a factorisation, which loses about five digits.
RAY_ERROR = 1e-11
