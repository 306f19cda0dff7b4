"""The selected facility or site: what it does or would do, and what can be done with it."""

from __future__ import annotations

import math
from functools import partial

from qgis.gui import QgsDoubleSpinBox
from qgis.PyQt.QtWidgets import QComboBox, QFrame

from ...bridge.words import amount, tr
from ...ui.colours import INK
from .. import phrases
from ..model import actions
from ..model.advice import Advice
from ..model.arrangement import Facility, Place
from ..model.session import Session
from .parts import Line, button, card, paragraph, row

MOST_CAPACITY = 1e12
MOST_ACTIONS = 3
STEPS_IN_CAPACITY = 10


class SiteCard(QFrame):
    def __init__(self, session: Session, advice: Advice) -> None:
        super().__init__()
        self._session = session
        self._advice = advice
        self._actions: list[actions.Action] = []
        layout = card(self, "cmclpCard")
        self._name = Line("cmclpSiteName", 1.1, is_bold=True, colour=INK)
        self._about = paragraph("cmclpSiteAbout", INK)
        self._about.setMinimumHeight(2 * self._about.fontMetrics().lineSpacing() + 2)
        self._sizes = QComboBox()
        self._sizes.setObjectName("cmclpSize")
        self._sizes.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._sizes.activated.connect(lambda place: self._resize(self._sizes.itemData(place)))
        self._capacity = QgsDoubleSpinBox()
        self._capacity.setObjectName("cmclpCapacity")
        self._capacity.setRange(0, MOST_CAPACITY)
        self._capacity.setShowClearButton(False)
        self._capacity.setGroupSeparatorShown(True)
        self._capacity.setKeyboardTracking(False)
        self._capacity.setPrefix(tr("Capacity "))
        self._capacity.setSpecialValueText(tr("No limit"))
        self._capacity.setMinimumWidth(100)
        self._capacity.valueChanged.connect(lambda value: self._resize(value or math.inf))
        self._buttons = [button("", "", "", partial(self._perform, place)) for place in range(MOST_ACTIONS)]
        layout.addWidget(self._name)
        layout.addWidget(self._about)
        layout.addLayout(row(self._sizes, self._capacity))
        layout.addLayout(row(*self._buttons))
        layout.addStretch()
        self.setMinimumHeight(self.sizeHint().height())
        session.changed.connect(self._refresh)
        advice.changed.connect(self._refresh)
        session.judged.connect(self._describe)
        self._refresh()

    def _perform(self, place: int) -> None:
        self._actions[place].perform()

    def _resize(self, capacity: float) -> None:
        if (facility := self._session.present.at(self._session.selection)) is not None:
            actions.resize(self._session, facility, capacity)

    def _refresh(self) -> None:
        session = self._session
        spot = session.selection
        self._actions = [] if spot is None else actions.actions_at(session, spot)
        suggestion = self._advice.suggestion_for(spot)
        if suggestion is not None and (replaced := suggestion.replaced) is not None:
            hint = tr("Build here in place of {name}.").format(name=session.subject.name(replaced))
            swap = actions.Action(
                "swap", tr("Swap"), hint, lambda: actions.replace_by(session, replaced, suggestion.site)
            )
            self._actions.insert(1, swap)
        for place, each in enumerate(self._buttons):
            each.setVisible(place < len(self._actions))
            each.setObjectName("")
        for each, action in zip(self._buttons, self._actions):
            each.setObjectName(f"cmclp_{action.key}")
            each.setText(action.label)
            each.setToolTip(phrases.as_tip(action.hint))
        self._offer_sizes(session.present.at(spot))
        self._describe()

    def _offer_sizes(self, facility: Facility | None) -> None:
        subject = self._session.subject
        options = [] if facility is None else subject.options(facility.spot)
        self._sizes.setVisible(bool(options))
        self._capacity.setVisible(facility is not None and not options)
        if facility is None:
            return
        self._sizes.clear()
        for option in options:
            words = tr("{name}: {capacity}, for {price}") if option.price else tr("{name}: {capacity}")
            price = subject.wording.price(option.price)
            self._sizes.addItem(
                words.format(name=option.name, capacity=amount(option.capacity), price=price), option.capacity
            )
        self._sizes.setCurrentIndex(self._sizes.findData(facility.capacity))
        self._sizes.setToolTip(tr("The size, its capacity and its price."))
        capacity = facility.capacity if math.isfinite(facility.capacity) else 0.0
        usual = capacity or self._session.figures.loads.get(facility.serial) or 1.0
        self._capacity.blockSignals(True)
        self._capacity.setDecimals(0 if usual >= 100 or (usual >= 1 and usual == round(usual)) else 3)
        self._capacity.setSingleStep(10 ** round(math.log10(usual / STEPS_IN_CAPACITY)) if usual >= 10 else 1)
        self._capacity.setSpecialValueText("" if facility.capacity == 0 else tr("No limit"))
        self._capacity.setValue(capacity)
        self._capacity.blockSignals(False)

    def _describe(self) -> None:
        session = self._session
        subject = session.subject
        spot = session.selection
        facility = session.present.at(spot)
        if spot is None:
            self._name.show_text(tr("Drag any facility"))
            self._about.setText(
                tr("Click a facility or a site to enlarge, close, pin or rule it out. Double-click the map to build.")
            )
            return
        self._name.show_text(subject.name_at(session.present, spot))
        if facility is not None:
            shown = next((each for each in session.shown.facilities if each.serial == facility.serial), facility)
            self._about.setText(self._about_facility(shown))
        elif isinstance(spot, int):
            self._about.setText(self._about_site(spot))

    def _about_facility(self, facility: Facility) -> str:
        subject = self._session.subject
        figures = self._session.figures
        said = [tr("Existing.") if subject.is_existing(facility.spot) else tr("New.")]
        if facility in subject.moved_existing(self._session.shown):
            said = [tr("Moved.")]
        if facility.serial in figures.loads:
            load = phrases.load(subject, figures.loads[facility.serial], facility.capacity)
            said.append(tr("It serves {load}.").format(load=(phrases.ABOUT if figures.is_provisional else "") + load))
        if price := subject.price(facility):
            said.append(tr("It costs {price}.").format(price=subject.wording.price(price)))
        if isinstance(facility.spot, Place) and facility.land_price:
            said.append(
                tr("Its land is taken to cost {price}.").format(price=subject.wording.price(facility.land_price))
            )
        return " ".join(said)

    def _about_site(self, site: int) -> str:
        subject = self._session.subject
        if subject.is_existing(site):
            return tr("Open today, and closed in this plan.")
        if site in self._session.present.ruled_out:
            return tr("A candidate site that is ruled out.")
        suggestion = self._advice.suggestion_for(site)
        if suggestion is None:
            return tr("A candidate site. Working out what it would add…")
        gain = phrases.gain(subject, suggestion, suggestion.gain)
        words = tr("As one more facility: {value} {caption}.") if gain.merit else tr("One more here would add nothing.")
        said = [words.format(value=gain.value, caption=gain.caption)]
        reasons = {
            "never_open": tr("The run rules it out."),
            "size": tr("No size fits there."),
            "spacing": tr("It is too near another facility."),
            "min_load": tr("A new facility would then serve too few."),
        }
        said += [reasons[suggestion.barred]] if suggestion.barred in reasons else []
        if suggestion.replaced is not None:
            swap = phrases.gain(subject, suggestion, suggestion.swap_gain)
            words = tr("It would best replace {name}: {value}.")
            if not swap.merit:
                words = tr("It would best replace {name}, and do as well.")
            said.append(words.format(name=subject.name(suggestion.replaced), value=swap.value))
        return " ".join(said)
