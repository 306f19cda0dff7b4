"""What a plan changes: today, the build order, closures, districts and comparisons."""
