"""What the runs for backup and for market share have in common."""

from __future__ import annotations

from ..call import Call


def needs_candidates(call: Call, count: int | None) -> bool:
    """Judging today's facilities needs none, and every demand feature as one would make very many pairs."""
    return count != 0 or not call.given("EXISTING") or call.given("SCORES")
