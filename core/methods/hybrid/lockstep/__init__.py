"""The genetic algorithm with a whole population in each array, for models so small that numpy's overhead rules."""
