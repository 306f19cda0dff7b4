"""What can be done at a spot. The card in the dock and the map's menu offer the same."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ...bridge.words import tr
from . import edits
from .arrangement import Arrangement, Facility, Spot
from .session import Session


class Action(NamedTuple):
    key: str
    label: str
    hint: str
    perform: Callable[[], None]


def add(session: Session, spot: Spot) -> None:
    subject = session.subject
    arrangement = edits.named_by_place(subject, edits.added(subject, session.present, spot), spot)
    session.commit(arrangement, tr("adding a facility"), spot)


def move(session: Session, facility: Facility, spot: Spot) -> None:
    subject = session.subject
    arrangement = edits.named_by_place(subject, edits.moved(subject, session.present, facility, spot), spot)
    session.commit(arrangement, tr("moving {name}").format(name=subject.name(facility)), spot)


def close(session: Session, facility: Facility) -> None:
    action = tr("closing {name}").format(name=session.subject.name(facility))
    selection = facility.spot if isinstance(facility.spot, int) else None
    session.commit(edits.closed(session.subject, session.present, facility), action, selection)


def resize(session: Session, facility: Facility, capacity: float) -> None:
    action = tr("resizing {name}").format(name=session.subject.name(facility))
    session.commit(edits.resized(session.present, facility, capacity), action, facility.spot)


def replace_by(session: Session, facility: Facility, site: int) -> None:
    """The site opens as it would by itself, whatever the size of the facility that it replaces."""
    subject = session.subject
    arrangement = edits.added(subject, edits.closed(subject, session.present, facility), site)
    session.commit(arrangement, tr("replacing {name}").format(name=subject.name(facility)), site)


def actions_at(session: Session, spot: Spot) -> list[Action]:
    present = session.present
    facility = present.at(spot)

    def becoming(arrangement: Arrangement, action: str) -> Callable[[], None]:
        return partial(session.commit, arrangement, action, spot)

    is_existing = session.subject.is_existing(spot)
    actions = []
    if facility is None:
        label = tr("Reopen") if is_existing else tr("Build here")
        actions.append(Action("open", label, tr("Open a facility here."), partial(add, session, spot)))
    else:
        toggled = edits.pinned(present, facility, not facility.is_pinned)
        pin = Action("pin", tr("Pin"), tr("Searches keep it open, where it is."), becoming(toggled, tr("a pin")))
        unpin = pin._replace(key="unpin", label=tr("Unpin"), hint=tr("Searches may change it."))
        actions.append(unpin if facility.is_pinned else pin)
        actions.append(Action("close", tr("Close"), tr("See who would lose."), partial(close, session, facility)))
    if isinstance(spot, int) and not is_existing:
        if spot in present.ruled_out:
            allow = becoming(edits.allowed(present, spot), tr("allowing a site"))
            actions.append(Action("allow", tr("Allow"), tr("Searches may build here again."), allow))
        else:
            rule_out = becoming(edits.ruled_out(present, spot), tr("ruling out a site"))
            actions.append(Action("rule_out", tr("Rule out"), tr("No search builds here."), rule_out))
    return actions
