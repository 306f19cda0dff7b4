"""How demand is drawn: the choice, the densities, and colours that all can read."""

import numpy as np
import pytest
from qgis.core import QgsExpressionContext, QgsExpressionContextUtils, QgsRenderContext

from cmclp.ui.colours import GAINED, LOST, SERVED, UNSERVED
from cmclp.ui.demand.classes import LOOKS
from cmclp.ui.demand.drawing import drawing_of
from cmclp.ui.maps.framing import frame_for
from cmclp.ui.words.site_names import is_name
from helpers import layer, run, square

ORIGIN = np.array([500_000, 5_000_000])


def points(xy, weights=None, crs="EPSG:32633"):
    weights = np.ones(len(xy)) if weights is None else weights
    return layer("Point", "weight:double", [(tuple(each), float(weight)) for each, weight in zip(xy, weights)], crs)


def lattice(along, across, degrees=0.0, count=14):
    turn = np.radians(degrees)
    steps = np.array([along, across]) @ [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]
    return np.mgrid[:count, :count].reshape(2, -1).T @ steps


def categories(demand):
    """The value of each feature's category, in the layer's own style. None if it is not drawn."""
    renderer, context = demand.renderer().clone(), QgsRenderContext()
    context.setExpressionContext(QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(demand)))
    renderer.startRender(context, demand.fields())
    values = [each.value() for each in renderer.categories()]
    keys = [item.ruleKey() for item in renderer.legendSymbolItems()]
    found = []
    for feature in demand.getFeatures():
        context.expressionContext().setFeature(feature)
        own = renderer.legendKeysForFeature(feature, context)
        found.append(values[keys.index(own.pop())] if own else None)
    renderer.stopRender(context)
    return found


@pytest.mark.parametrize(
    ("along", "across", "degrees", "corners"),
    [((200, 0), (0, 200), 0, 4), ((150, 0), (0, 200), 25, 4), ((200, 0), (100, 173.2), 10, 6)],
)
def test_a_grid_is_a_surface_of_its_own_cells(along, across, degrees, corners):
    xy = lattice(along, across, degrees)
    drawing = drawing_of(points(ORIGIN + xy[np.random.default_rng(0).random(len(xy)) < 0.85]))
    assert (drawing.kind, len(drawing.tile), drawing.steps) == ("surface", corners, "")
    assert drawing.unit_area == pytest.approx(along[0] * across[1] / 1e6, rel=0.01)


def test_a_grid_in_degrees_has_its_area_on_the_ground():
    drawing = drawing_of(points(lattice((0.01, 0), (0, 0.01)) + np.array([10, 60]), crs="EPSG:4326"))
    assert drawing.unit_area == pytest.approx(1.114 * 0.557, rel=0.01)


def test_villages_get_symbols_and_polygons_a_fill():
    villages = points(ORIGIN + np.random.default_rng(0).uniform(0, 9000, (400, 2)))
    blocks = layer("Polygon", "weight:double", [(square(500_000 + 100 * n, 0, 100), 10.0 * n) for n in range(5)])
    assert (drawing_of(villages).kind, drawing_of(blocks).kind) == ("symbols", "fill")
    assert drawing_of(points(np.tile(ORIGIN, (900, 1)))).kind == "symbols"


def test_scattered_points_are_darkest_where_most_people_live():
    """Every point weighs the same, so only their crowding tells the town from the country."""
    rng = np.random.default_rng(0)
    xy = ORIGIN + np.vstack([rng.normal(0, 300, (600, 2)), rng.uniform(2000, 22_000, (400, 2))])
    existing = points([ORIGIN - 50_000])
    demand = run("evaluate", {"DEMAND": points(xy), "EXISTING": existing, "CUTOFF": 100, "COVERAGE": None})[
        "ASSIGNMENT"
    ]
    steps = np.array([int(value.removeprefix("unserved ")) for value in categories(demand)])
    assert np.median(steps[:600]) >= 3 and np.median(steps[600:]) <= 2


def test_each_cell_has_the_hue_of_its_fate_and_the_shade_of_its_density():
    xy = ORIGIN + lattice((500, 0), (0, 500))
    weights = np.random.default_rng(0).lognormal(4, 1, len(xy)).round() * (np.arange(len(xy)) > 0)
    parameters = {"DEMAND": points(xy, weights), "DEMAND_WEIGHT": "weight", "EXISTING": points(xy[30:31])}
    results = run("solve", parameters, CANDIDATES=points(xy[150:151]), NEW_FACILITIES=1, CUTOFF=1600)
    breaks = drawing_of(results["ASSIGNMENT"]).breaks
    for row, value in zip(results.rows("ASSIGNMENT"), categories(results["ASSIGNMENT"])):
        fate = "served" if row["cov_before"] else "gained" if row["covered"] else "unserved"
        steps = {np.searchsorted(breaks, row["weight"] / 0.25 * slack) for slack in (0.99, 1.01)}
        assert value in ({f"{fate} {step}" for step in steps} if row["weight"] else {"empty"})


def linear(colour):
    channels = np.array(list(bytes.fromhex(colour[1:]))) / 255
    return np.where(channels < 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)


def lightness(colour):
    return 116 * np.cbrt(linear(colour) @ [0.2126, 0.7152, 0.0722]) - 16


def test_in_grey_the_crowded_unserved_are_darker_than_any_served_and_change_is_hatched():
    assert lightness(UNSERVED[3]) + 15 < min(map(lightness, SERVED)) > lightness(UNSERVED[2])
    assert all((np.diff(list(map(lightness, look.shades))) < 0).all() for look in LOOKS.values())
    patterns = [look.hatching for name, look in LOOKS.items() if name not in ("empty", "served")]
    assert len(set(patterns)) == len(patterns)


@pytest.mark.parametrize("red_share", [0.112, 0.293], ids=["protanopia", "deuteranopia"])
def test_the_colour_blind_tell_the_unserved_from_the_rest(red_share):
    """Red and green merge into one signal, in the shares of Viénot, Brettel and Mollon (1999). Blue stays."""

    def yellowness(colour):
        red, green, blue = linear(colour)
        return np.cbrt(red_share * red + (1 - red_share) * green) - np.cbrt(blue)

    for step in (2, 3, 4):
        assert yellowness(UNSERVED[step]) > 0.2 > 0.03 > abs(yellowness(SERVED[step]))
        assert max(yellowness(GAINED[step]), yellowness(LOST[step])) < -0.15


def test_a_scattered_region_is_framed_in_parts_that_hold_every_point():
    rng = np.random.default_rng(0)
    xy = ORIGIN + np.vstack([rng.normal(0, 900, (60, 2)), rng.normal(70_000, 500, (30, 2)), [[-40_000, 90_000]]])
    frame = frame_for([points(xy)])
    fitted = frame.fitted((0, 0, 120, 100))
    assert len(fitted) == 3 and frame.scale_in(120, 100) < 110_000 / 120 / 5
    assert all(any(extent.contains(float(x), float(y)) for _, extent in fitted) for x, y in xy)
    assert [extent.width() / box[2] for box, extent in fitted] == pytest.approx([frame.scale_in(120, 100)] * 3)
    assert len(frame_for([points(xy[:60])]).parts) == 1


def test_an_id_is_a_name_only_if_it_holds_a_word():
    assert all(map(is_name, ["Mill Cross", "Site 9", "Zomba", "北京"]))
    assert not any(map(is_name, ["3850", "89a9012834fffff", "way/123", "HC_012", "A", "6f1c-abcd-11"]))
