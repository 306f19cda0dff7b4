"""A problem in the one form that the search, the bounds and the formulation read."""
