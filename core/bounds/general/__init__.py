"""The Lagrangian bound for any case: with options, money, closures, rules and values.

Each unit of demand gets a price, each district a bonus, and each limit on the choice of sites a charge. Every option
then solves its own knapsack, and each site takes its most profitable option or none. Any prices give a true bound.
"""
