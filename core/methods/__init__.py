"""The ways to search. Each is a `Solver`, and `choice` picks one."""
