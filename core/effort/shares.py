"""How a span of effort is shared. Each figure is a share of what is left when its stage begins."""

# Questions
FIRST_REACH = 0.6
"""`fewest` must reach its target before it can save facilities. The stage ends as soon as it does."""
SAVE_FACILITIES = 0.75
"""The count is the answer of `fewest`. The rest fills the facilities that remain."""
CURVE_ROW_SEARCH = 0.85
"""The rest of a row allocates well, so that the next row starts from a true figure."""
CURVE_ROW = 0.27
"""A row of the curve starts from the last, and so needs only this share of a separate search."""
LAST_TIGHTENING = 0.95
"""A search time that is not used up goes to the bound until here, which leaves a step's room not to overrun."""

# Between coverage and travel
TRAVEL_KEPT, TRAVEL_LEAST, TRAVEL_MOST = 0.65, 0.04, 0.35
"""Kept for travel: most of what one good allocation takes, within these limits, since coverage ranks first."""
LESSER_RANK = 0.2
"""Of the whole run so far, and not of what is left."""
PUBLISHED_SEARCH = 0.97
"""The published algorithm allocates as it goes, so only its bound comes after."""

# Bounds
BOUND_LEAST, BOUND_MOST = 0.09, 0.35
"""The prices also steer the search, but a bound finds no plan."""
PUBLISHED_BOUND = 0.2
"""The published algorithm has no use for prices, so they get less."""
ROUGH_POOLS = 0.3
"""A pool for each site soon gives all that it can."""
FRACTIONAL_FIRST = 0.25
"""Quick fractional knapsacks bring the prices near, before slow whole ones refine them."""

# The hybrid
FIRST_ALLOCATION = 0.3
"""Where all useful sites are open already, allocating well may end the search."""
WITH_FEW_SPARES, WITH_ALL_SPARES = 0.25, 0.4
"""Idle facilities slow the search, and time must be left for closing them."""
GLANCE = 0.25
"""The most for a first look, after which HiGHS may finish the job among the sites that are left."""
GLANCE_SEARCH = 0.3
"""Within it: a short search gives the bound a figure to aim for."""
RELIEF = 0.3
"""An idle facility may yet relieve a full one."""
CLOSING_AFTER_SEARCH = 0.4
"""Taken from travel when the search has used all of its own time, since fewer facilities rank higher."""
LOCKSTEP = 0.98
"""The rest quenches its best plan among all the sites."""
FOUNDING = 0.42
"""Breeding needs good founders, and gains about as much again."""
WARMING = 0.2
"""The most for warming the ancestor, which only matters when it is good already."""
BEST_ONLY_FROM = 0.8
"""From here only the best plan breeds, since no other could overtake it in time."""
COOLING, FREEZING = 0.88, 0.8
"""Sites are decided while cooling. Freezing, and then a quench, only tidy the packing."""

# Saving facilities
SHRINKING = 0.95
"""The rest is for a quick proof."""
FIRST_SET_COVER, EVERYONE_BOUND = 0.06, 0.15
"""To serve everyone, a first cover tells the bound what to aim for, and the bound tells the search when to stop."""
BREAKOUT = 0.9
"""It does far better than the search for any target, which gets the rest."""
SET_COVER_WITH_CAPACITY, SET_COVER_BEFORE_FILLING = 0.2, 0.75
"""Where the model is too large for that, a set cover gives a start. One allocation shows how far it falls short."""
ATTEMPT_BOUND, ATTEMPT_SEARCH = 0.2, 0.85
"""Each count is first put to the bound. The last of its time may mend a near miss by allocation."""
PUBLISHED_ATTEMPT = 0.25
"""Its generations need this much, however small the problem."""

# Allocation
DIVISIBLE_FIRST = 0.6
"""Whole points are rounded from the divisible allocation, which therefore gets the most."""
ROUNDINGS = 0.3
"""Further roundings soon stop paying, and exchanges do better."""
DOUBTFUL_DESCENT = 0.4
"""A rounding that covers less than the old plan may never catch up, so the old plan keeps the rest."""
EXCHANGE, EXCHANGE_OF_WHOLE = 0.9, 0.6
"""Swaps of sites save more travel than anything else, but whole points still have to be rounded."""
TRAVEL_ROUND = 0.6
"""The first allocation saves the most, and later ones follow small moves."""

# The exact method
BEFORE_PROOF = 0.12
"""The most for a plan to beat, and prices that rule sites out. HiGHS needs the time more."""
PROOF = 0.85
"""If HiGHS fails, its plan is often poor, and the heuristic needs the rest."""
DIVISIBLE_PROOF = 1 / 3
"""The divisible program is far the easier, so if it needs more than this the whole one is hopeless."""
EXACT_SHRINKING = 1 / 3
"""The same for the count of facilities."""

# The general search
WITHOUT_RULES = 0.6
"""An allocation that ignores the rules often keeps them, and is then the best."""
FIRST_QUENCH = 0.1
FIRST_PROOF, FAIREST = 0.15, 0.5
"""HiGHS either settles a small case at once, or not at all. The level is the first of its ranks."""
FIRST_PRICES, FIRST_SEARCH = 0.12, 0.12
"""A first look: rough prices steer a short annealing, whose plan gives the bound a figure to aim for."""
PRICES = 0.2
GENERAL_SEARCH = 0.92
"""The rest allocates the best sites with care."""
RECOMBINING = 0.25
"""HiGHS picks the best among the sites of the latest annealings."""
TRIAL_ALLOCATION = 0.4
"""Of one good allocation. It is enough to tell which of two plans is the better."""
WITH_SPARE = 0.35
"""Where money is left over, the plan is soon found, and the search for a cheaper one needs the time."""
SAVE_MONEY = 0.8
"""With a target the price is the answer. The rest makes the most of it."""
COVERAGE_BOUND = 0.5
"""Of the time for one bound. Where benefit ranks, the bound on coverage is only a remark."""
SECOND_PROOF = 0.25
OBSTACLE = 0.15
"""Of the usual effort, to see whether an aim could be met without a rule."""
OTHER_BUDGETS = 0.3
"""Of the usual effort, for all the other budgets in a report."""

# The least travel
ROUGH_ROUND, FULL_ROUND = 0.12, 0.97
"""Rough rounds only find how far each point must look.

What a full one leaves is for another, if a radius was too short.
"""
SERVE_MOST = 0.45
"""Serving more ranks above travelling less."""
AFTER_SERVING = 0.6
"""Without a search time, travel gets this much of the usual effort however long that took."""
LONGEST_TRIP, COVER_WITHIN = 0.75, 0.4
"""The longest trip is the answer, and the total only breaks its ties.

Each limit is first tried with the given count.
"""
ROUGH_SEARCH = 0.15
"""A quick plan shows whether everybody can be served."""
REGROUPING = ((10, 30, 100), (0.7, 0.35, 0.0))
"""By the points in a facility. The fewer, the more depends on which of them fit together."""
