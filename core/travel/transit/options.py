"""How people use public transport."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...errors import InputError

LONGEST_TRIP = 24 * 60
"""Minutes. No limit counts as longer, and no window may be."""
TRIP_WITHOUT_LIMIT = 180
"""Minutes. Where no limit is given, a longer trip counts as impossible."""
LONGEST_WALK = 480
"""Minutes. A walk's seconds then fit 16 bits."""
TRANSFER_METRES = 1_000.0


@dataclass(frozen=True)
class TransitOptions:
    window: int = 60
    """One departure for each of so many minutes."""
    percentile: float = 50.0
    max_rides: int = 3
    max_walk: float = 30.0
    """Minutes for each walk."""
    walk_speed: float = 5.0
    """km/h."""
    boarding_seconds: int = 60

    def __post_init__(self) -> None:
        faults = {
            f"The window of departures must be 1 to {LONGEST_TRIP:,} minutes.": 1 <= self.window <= LONGEST_TRIP,
            "The percentile must be from 0 to 100.": 0 <= self.percentile <= 100,
            "The number of rides must be 0 or more.": self.max_rides >= 0,
            f"The longest walk must be 0 to {LONGEST_WALK} minutes.": 0 <= self.max_walk <= LONGEST_WALK,
            "The walking speed must be more than 0.": 0 < self.walk_speed < math.inf,
            "The time to board must be 0 to 3,600 seconds.": 0 <= self.boarding_seconds <= 3600,
        }
        for message, holds in faults.items():
            if not holds:
                raise InputError(message)

    @property
    def last_departure(self) -> int:
        """Seconds after the first."""
        return 60 * (self.window - 1)

    @property
    def rank(self) -> int:
        """The percentile's place among the departures' sorted times, from 0."""
        return max(math.ceil(round(self.percentile * self.window / 100, 9)) - 1, 0)

    @property
    def margin(self) -> int:
        """The fewest seconds from reaching a stop to leaving it on a vehicle that keeps a timetable."""
        return self.boarding_seconds + 1

    @property
    def metres_per_minute(self) -> float:
        return self.walk_speed * 1000 / 60

    @property
    def max_transfer(self) -> float:
        """Minutes for a walk between two rides."""
        return min(self.max_walk, TRANSFER_METRES / self.metres_per_minute)
