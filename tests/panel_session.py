"""A session of the panel without its widgets."""

import numpy as np
from qgis.core import QgsMapLayer, QgsProject
from qgis.PyQt.QtCore import QEventLoop, QTimer
from stored import reopen

from cmclp.core.progress import silent
from cmclp.panel.model.advice import Advice
from cmclp.panel.model.arrangement import Place
from cmclp.panel.model.judge import Judge
from cmclp.panel.model.session import Session
from cmclp.panel.model.subject import Subject
from helpers import run


class Planner:
    def __init__(self, facilities_layer):
        self.layer = facilities_layer
        self.subject = Subject(reopen(facilities_layer))
        self.session = Session(self.subject, Judge(self.subject, silent), QgsProject.instance())
        self.advice = Advice(self.session)
        self.told = []
        self.session.told.connect(self.told.append)

    @classmethod
    def of_run(cls, algorithm, parameters):
        QgsProject.instance().addMapLayers([each for each in parameters.values() if isinstance(each, QgsMapLayer)])
        results = run(algorithm, {**parameters, "LINES": None, "COVERAGE": None})
        planner = cls(results.layer("FACILITIES"))
        planner.results = results
        return planner

    def wait(self):
        """The settled figures, once all work has ended."""
        loop, timer = QEventLoop(), QTimer()
        timer.timeout.connect(lambda: self.session.is_working or self.advice.is_working or loop.quit())
        timer.start(2)
        QTimer.singleShot(60_000, loop.quit)
        loop.exec()
        assert not self.session.is_working and not self.advice.is_working
        return self.session.figures

    def place(self, x, y):
        drawn = np.array([[x, y]], dtype=float)
        return Place(tuple(drawn[0].tolist()), tuple(self.subject.study.ground.to_space(drawn)[0].tolist()))

    def at(self, metres):
        """On the line of `helpers.case`."""
        return self.place(500_000 + metres, 0)

    def site(self, site_id):
        return self.subject.study.sites.ids.index(site_id)

    def facility(self, site_id):
        return self.session.present.at(self.site(site_id))

    def names(self):
        return sorted(map(self.subject.name, self.session.present.facilities))
