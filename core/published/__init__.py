"""The genetic algorithm of Shariff, Moin and Omar."""
