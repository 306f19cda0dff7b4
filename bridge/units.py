"""The options of UNIT. Their order is fixed."""

METRES, KILOMETRES, MILES, FEET, MINUTES = UNITS = range(5)
METRES_IN_UNIT = (1.0, 1000.0, 1609.344, 0.3048)
"""For each but minutes."""
