"""What a plan changes, and for whom."""
