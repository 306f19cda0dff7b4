"""Proofs of optimality with HiGHS."""
