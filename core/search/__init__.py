"""The hybrid genetic algorithm and its parts."""
