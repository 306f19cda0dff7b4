"""Streets and timetables together: everything about public transport that does not depend on who travels."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints
from ...costs import padded
from ...progress import Progress, silent
from .access import Access
from .interchange import Interchange
from .options import TransitOptions
from .percentiles import Profile
from .router import Router
from .timetable import Timetable
from .walks import Walking


class TransitNetwork:
    """`stop_xy` are the timetable's stops in the space of `walking`."""

    def __init__(
        self,
        timetable: Timetable,
        stop_xy: Floats,
        walking: Walking,
        options: TransitOptions,
        progress: Progress = silent,
    ) -> None:
        self.stop_xy = stop_xy
        self.walking = walking
        self.options = options
        changing_xy = stop_xy if options.max_rides > 1 else stop_xy[:0]
        walks = walking.between(changing_xy, changing_xy, options.max_transfer, True, progress)
        self._interchange = Interchange(timetable, walks, options)
        self._routers: dict[bool, Router] = {}

    def access(self, xy: Floats, minutes: float, outbound: bool, progress: Progress) -> Access:
        """The walks from these places to the stops if `outbound`, or else back, on trips of up to so many minutes."""
        return Access(xy, self.stop_xy, self.walking, min(minutes, self.options.max_walk), outbound, progress)

    def prepare(self, seconds: int, outbound: bool, progress: Progress = silent) -> None:
        """For profiles of up to this limit."""
        if outbound not in self._routers or self._routers[outbound].limit < seconds:
            # The old one goes first, so that the two are never in memory together.
            self._routers.pop(outbound, None)
            self._routers[outbound] = Router(self._interchange, self.options, seconds, outbound, progress)

    def profile(self, stops: Ints, walks: Ints, seconds: int, outbound: bool) -> Profile:
        """For a source that is `walks` seconds from these stops. Once prepared, it may be called on several threads."""
        self.prepare(seconds, outbound)
        journeys = self._routers[outbound].journeys(stops, walks, seconds)
        return Profile(journeys, len(self.stop_xy), self.options, outbound)


def limit_seconds(limits: Floats) -> Ints:
    return np.floor(60 * padded(limits)).astype(np.int32)
