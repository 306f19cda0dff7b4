"""Opening stored runs, at once or on a worker thread."""

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QEventLoop

from cmclp.core import InputError
from cmclp.processing_provider.stored_runs.record import stored_run
from cmclp.processing_provider.stored_runs.reopening import Reopening


def reopen(layer):
    return Reopening(stored_run(layer), QgsProject.instance()).run_now()


def finished(job, meanwhile=lambda: None):
    """The result of a job that QGIS's task manager runs; None after Cancel."""
    loop, results, faults = QEventLoop(), [], []
    job.succeeded.connect(results.append)
    job.failed.connect(faults.append)
    job.destroyed.connect(loop.quit)
    job.start()
    meanwhile()
    loop.exec()
    if faults:
        raise InputError(faults[0])
    return results[0] if results else None
