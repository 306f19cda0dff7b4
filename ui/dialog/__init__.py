"""Processing's dialog, rearranged by what the parameters declare."""
