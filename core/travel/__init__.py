"""Sparse travel costs: in a straight line, along roads or from a table."""
