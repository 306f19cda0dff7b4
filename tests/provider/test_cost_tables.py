import pytest

from cmclp.bridge.files import EXAMPLES
from cmclp.processing_provider.inputs import large_files
from helpers import EXAMPLE, case, demand, mentions, refusal, run, table

ROWS = [("d1", "A", 100.0), ("d2", "A", 900.0), ("d2", "B", 50.0)]


def with_table(costs, **more):
    return {**case("5@0 3@0", "A@0 B@0", 500, 1), "TRAVEL": 3, "COST_TABLE": costs, **more}


def written(tmp_path, text):
    (tmp_path / "costs.csv").write_text(text, encoding="utf-8")
    return str(tmp_path / "costs.csv")


def test_an_empty_cost_is_unreachable():
    costs = table(
        "demand_id:string site_id:string cost:double", [("d1", "A", 100.0), ("d2", "A", None), ("d4", "A", 0.0)]
    )
    results = run("solve", case("1@0 1@0 1@0 1@0", "A@0", 500, 1), TRAVEL=3, COST_TABLE=costs)
    assert results.column("ASSIGNMENT", "status") == ["covered", "unreachable", "unreachable", "covered"]
    assert mentions(results.log, "1 have an empty cost")


@pytest.mark.parametrize("flipped", [False, True])
@pytest.mark.parametrize(
    "header",
    [
        "InputID,TargetID,Distance",
        "origin_id;destination_id;total_cost",
        "from_id,to_id,travel_time",
        "from_id,to_id,travel_time_p50",
        "FROM_ID,TO_ID,DIST_KM",
        "source,target,duration",
        "OriginOID,DestinationOID,Total_Time",
        "OriginOID,Destinatio,Total_Dist",
    ],
)
def test_each_producers_form_is_recognised_either_way_round(header, flipped, tmp_path):
    rows = [(b, a, cost) if flipped else (a, b, cost) for a, b, cost in [*ROWS, ("d1", "B", "NaN")]]
    text = "\n".join([header, *((";" if ";" in header else ",").join(map(str, row)) for row in rows)])
    results = run("solve", with_table(written(tmp_path, text)))
    assert (results["COVERED_DEMAND"], results["MEAN_COST"]) == (5, 100)


@pytest.mark.parametrize("text", ["ID,A,B\nd1,100,\nd2,900,50", "ID,d1,d2\nA,100,900\nB,,50"])
def test_the_wide_form(text, tmp_path):
    assert run("solve", with_table(written(tmp_path, text)), NEW_FACILITIES=2)["MEAN_COST"] == (500 + 150) / 8


def test_the_wide_form_with_numbers_for_headings(tmp_path):
    parameters = {**case("5@0 3@0", "11@0 12@0", 500, 1), "TRAVEL": 3}
    assert run("solve", parameters, COST_TABLE=written(tmp_path, "ID,11,12\nd1,100,\nd2,900,50"))["MEAN_COST"] == 100


def test_features_need_no_geometry_and_ids_match_across_types(tmp_path):
    people, places = table("id:string w:double", [("007", 5.0), ("8.50", 3.0)]), table("id:integer", [(1,)])
    costs = table("demand_id:double site_id:string cost:string", [(7.0, "1.0", "2,5"), (8.5, "1", "4")])
    results = run(
        "solve", with_table(costs, DEMAND=people, CANDIDATES=places), REACH="memory:", REPORT=str(tmp_path / "r.html")
    )
    assert [(row["demand_id"], row["cost"]) for row in results.rows("LINES")] == [("007", 2.5), ("8.50", 4)]


@pytest.mark.parametrize(
    ("text", "more", "words"),
    [
        ("demand_id,site_id,cost\nd1,A,-4", {}, ["negative", "d1", "“A”", "“cost”"]),
        ("demand_id,site_id,cost\nx,y,4", {}, ["no row matches", "“x”", "“d1”", "“y”", "“A”"]),
        ("demand_id,site_id,cost\nA,d1,4", {}, ["swapped"]),
        ("source,target,duration,distance\nd1,A,4,5", {}, ["ambiguous", "TABLE_COST"]),
        ("a,b,c\nd1,A,4", {}, ["not recognised", "TABLE_DEMAND_ID"]),
        (
            "from_id,to_id,travel_time\n1,2,4\n2,1,9",
            {"DEMAND_ID": None, "CANDIDATE_ID": None},
            ["ambiguous", "TABLE_DEMAND_ID"],
        ),
    ],
)
def test_a_table_that_cannot_be_used_says_why(text, more, words, tmp_path):
    assert mentions(refusal("solve", with_table(written(tmp_path, text), **more)), *words)


def test_an_id_that_could_be_two_features_is_refused():
    people, costs = (
        table("id:string w:double", [("7", 1.0), ("007", 1.0)]),
        table("demand_id:integer site_id:string cost:double", [(7, "A", 1.0)]),
    )
    assert mentions(refusal("solve", with_table(costs, DEMAND=people)), "ambiguous", "007")


def test_an_id_shared_by_a_candidate_and_an_existing_facility_is_refused():
    costs = table("demand_id:string site_id:string cost:double", ROWS)
    assert mentions(
        refusal("solve", case("5@0", "A@0 B@0", 500, 1, existing="A@5"), TRAVEL=3, COST_TABLE=costs), "“A”", "both"
    )


def test_unmatched_ids_and_repeated_pairs_are_counted():
    costs = table("demand_id:string site_id:string cost:double", [*ROWS, ("d1", "A", 70.0), ("d9", "A", 1.0)])
    results = run("solve", with_table(costs))
    assert results["MEAN_COST"] == 70 and mentions(results.warnings, "1 ids", "d9", "1 rows are repeated")


@pytest.mark.parametrize("wide", [0, 1])
@pytest.mark.parametrize("own_candidates", [False, True])
def test_the_distance_matrix_of_qgis_works_with_no_field_named(wide, own_candidates):
    import processing

    people = demand("9@0 1@40 5@1000")
    ends = {"INPUT": people["DEMAND"], "INPUT_FIELD": "id", "TARGET": people["DEMAND"], "TARGET_FIELD": "id"}
    matrix = processing.run("qgis:distancematrix", {**ends, "MATRIX_TYPE": wide, "OUTPUT": "memory:"})["OUTPUT"]
    more = {"CANDIDATES": people["DEMAND"], "CANDIDATE_ID": "id"} if own_candidates else {}
    assert (
        run("solve", people, CUTOFF=50, NEW_FACILITIES=2, TRAVEL=3, COST_TABLE=matrix, **more)["COVERED_DEMAND"] == 15
    )


def test_our_own_table_gives_the_same_coverage_as_the_direct_run(tmp_path):
    roads = {"TRAVEL": 2, "NETWORK": str(EXAMPLES / "roads.geojson"), "SPEED_FIELD": "kmh", "UNIT": 4, "CUTOFF": 9}
    by_road = {**EXAMPLE, **roads}
    direct = run("solve", by_road)["COVERED_DEMAND"]
    for ending in ("csv", "gpkg", "xlsx"):
        costs = run("costtable", by_road, OUTPUT=str(tmp_path / f"costs.{ending}"))["OUTPUT"]
        assert 0 < run("solve", by_road, TRAVEL=3, COST_TABLE=costs, NETWORK=None)["COVERED_DEMAND"] == direct, ending


def test_san_francisco(data):
    source = f"{data}/places/san_francisco"
    layers = {
        "DEMAND": f"{source}.gpkg|layername=tracts",
        "CANDIDATES": f"{source}.gpkg|layername=sites",
        "COST_TABLE": f"{source}_costs.csv",
    }
    fields = {
        "DEMAND_ID": "NAME",
        "DEMAND_WEIGHT": "POP2000",
        "CANDIDATE_ID": "NAME",
        "TABLE_DEMAND_ID": "DestinationName",
        "TABLE_SITE_ID": "name",
    }
    results = run("solve", {**layers, **fields}, TABLE_COST="distance", TRAVEL=3, CUTOFF=5000, NEW_FACILITIES=4)
    assert results["COVERED_DEMAND"] == results["UPPER_BOUND"] == 875_247


@pytest.mark.parametrize("ending", ["csv", "gpkg", "shp"])
def test_a_large_file_reads_in_bulk_as_it_does_row_by_row(ending, tmp_path, monkeypatch):
    import processing

    rows = [("d1", "Å", 100.5), ("d2", "Å", None), ("d2", "B", 50.25), (None, "B", 1.0)]
    saving = {
        "INPUT": table("demand_id:string site_id:string cost:double", rows),
        "OUTPUT": str(tmp_path / f"c.{ending}"),
    }
    path = processing.run("native:savefeatures", saving)["OUTPUT"].replace(".shp", ".dbf")
    parameters = {**case("5@0 3@0", "Å@0 B@0", 500, 2), "TRAVEL": 3, "COST_TABLE": path}
    slow = run("solve", parameters)
    monkeypatch.setattr(large_files, "LARGE_FILE", 0)
    quick = run("solve", parameters)
    assert quick.lines == slow.lines and quick.column("LINES", "cost") == [100.5, 50.25]
