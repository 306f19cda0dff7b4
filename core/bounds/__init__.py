"""Proofs of what no plan can beat."""
