"""Making layers, running algorithms and reading their results."""

import os
import subprocess
import unicodedata
from pathlib import Path
from urllib.parse import quote

import pytest
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
)

from cmclp.bridge.compat import without_nulls
from cmclp.bridge.files import EXAMPLES
from cmclp.ui.example import INPUTS, SETTINGS

DATA = Path(os.environ.get("CMCLP_DATA", EXAMPLES.parents[1] / "shared" / "data"))
UTM = "EPSG:32633"
SINKS = ("FACILITIES", "ASSIGNMENT", "LINES", "COVERAGE", "REACH")
EXAMPLE = {**SETTINGS, **{name: str(EXAMPLES / f"{stem}.geojson") for name, stem in INPUTS.items()}}


def layer(kind, fields, rows, crs=UTM, name="layer"):
    """`fields` is like "id:string w:double". A row is its geometry (WKT, an x and y, or None) and then its values."""
    made = QgsVectorLayer(
        f"{kind}?" + "&".join([f"crs={crs}", *(f"field={field}" for field in fields.split())]), name, "memory"
    )
    if not crs:
        made.setCrs(type(made.crs())())
    features = []
    for shape, *values in rows:
        features.append(QgsFeature(made.fields()))
        features[-1].setAttributes(values)
        if shape is not None:
            wkt = shape if isinstance(shape, str) else f"POINT({float(shape[0])!r} {float(shape[1])!r})"
            features[-1].setGeometry(QgsGeometry.fromWkt(wkt))
    assert made.dataProvider().addFeatures(features)[0]
    made.updateExtents()
    return made


def table(fields, rows):
    return layer("None", fields, [(None, *row) for row in rows], name="costs")


def text_layer(path, text, provider="delimitedtext", crs=UTM, saved_as="utf-8", **options):
    """A text file, added as delimited text or opened as a dropped file is. With a CRS it has fields x and y."""
    path.write_bytes(text.encode(saved_as))
    if provider == "ogr":
        made = QgsVectorLayer(f"{path}|option:X_POSSIBLE_NAMES=x|option:Y_POSSIBLE_NAMES=y", path.stem, "ogr")
        made.setCrs(type(made.crs())(crs))
    else:
        places = {"xField": "x", "yField": "y", "crs": crs} if crs else {"geomType": "none"}
        query = "&".join(
            f"{name}={quote(value, ':;,')}" for name, value in {"type": "csv", **places, **options}.items()
        )
        made = QgsVectorLayer(f"{path.as_uri()}?{query}", path.stem, "delimitedtext")
    assert made.isValid()
    return made


def square(x, y, size):
    return f"POLYGON(({x} {y},{x + size} {y},{x + size} {y + size},{x} {y + size},{x} {y}))"


def demand(text, crs=UTM):
    """Parameters for demand on a line, written like "100@0 80@1000". The ids are d1, d2 and so on."""
    entries = [entry.split("@") for entry in text.split()]
    rows = [((500_000 + float(x), 0), f"d{n}", float(weight)) for n, (weight, x) in enumerate(entries, start=1)]
    return {
        "DEMAND": layer("Point", "id:string w:double", rows, crs, "people"),
        "DEMAND_ID": "id",
        "DEMAND_WEIGHT": "w",
    }


def sites(text, role="CANDIDATE", crs=UTM):
    """Parameters for sites on a line, written like "A@10/100 B@1000". Without a capacity they are unlimited."""
    entries = [entry.replace("/", "@").split("@") for entry in text.split()]
    rows = [((500_000 + float(x), 0), name, float(rest[0]) if rest else None) for name, x, *rest in entries]
    made = layer("Point", "id:string cap:double", rows, crs, role.lower())
    return {
        "CANDIDATES" if role == "CANDIDATE" else role: made,
        f"{role}_ID": "id",
        f"{role}_CAPACITY": "cap" if "/" in text else None,
    }


def case(people, candidates, cutoff, count, existing=None):
    fixed = sites(existing, "EXISTING") if existing else {}
    return {**demand(people), **sites(candidates), **fixed, "CUTOFF": cutoff, "NEW_FACILITIES": count, "TRAVEL": 1}


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines, self.warnings = [], []

    def pushInfo(self, text):
        if not text.startswith("Results:"):
            self.lines.append(text)

    def pushWarning(self, text):
        self.lines.append(text)
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.lines.append(text)


class Results(dict):
    def layer(self, sink):
        found = QgsVectorLayer(self[sink], sink) if isinstance(self[sink], str) else self[sink]
        assert found.isValid()
        return found

    def rows(self, sink):
        found = self.layer(sink)
        names = found.fields().names()
        return [
            {**dict(zip(names, without_nulls(each.attributes()))), "shape": each.geometry()}
            for each in found.getFeatures()
        ]

    def column(self, sink, field):
        return [row[field] for row in self.rows(sink)]


def run(algorithm, parameters, feedback=None, **more):
    """Run through Processing. The layers of a plan go to memory unless the parameters say otherwise."""
    import processing

    outputs = {"curve": ["CURVE"], "costtable": ["OUTPUT"], "demandgrid": ["OUTPUT"], "maplayout": []}.get(
        algorithm, SINKS[:4]
    )
    feedback = feedback or Log()
    given = {**dict.fromkeys(outputs, "memory:"), **parameters, **more}
    results = Results(processing.run(f"cmclp:{algorithm}", given, feedback=feedback))
    results.lines, results.log, results.warnings = (
        feedback.lines,
        "\n".join(feedback.lines),
        "\n".join(feedback.warnings),
    )
    return results


def refusal(algorithm, parameters, **more):
    """The message with which the algorithm refuses these parameters."""
    with pytest.raises(QgsProcessingException) as error:
        run(algorithm, parameters, **more)
    assert "Traceback" not in str(error.value)
    return str(error.value)


def cancelling_at(percent):
    feedback = Log()
    feedback.progressChanged.connect(lambda reached: reached >= percent and feedback.cancel())
    return feedback


def mentions(text, *words):
    assert all(word in text for word in words), text
    return True


def pdf_pages(path):
    """The text of each page, on one line and without ligatures."""
    text = subprocess.run(["pdftotext", "-raw", str(path), "-"], capture_output=True, text=True, check=True).stdout
    return [" ".join(page.split()) for page in unicodedata.normalize("NFKC", text).split("\f")[:-1]]


def pdf_text(path):
    return " ".join(pdf_pages(path))


def page_text(layers, **parameters):
    """The words of the page that is printed of a result."""
    return pdf_text(run("maplayout", layers, DPI=30, OUTPUT="TEMPORARY_OUTPUT", **parameters)["OUTPUT"])
