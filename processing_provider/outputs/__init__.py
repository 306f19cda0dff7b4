"""Plans, written to layers, the log and the report."""
