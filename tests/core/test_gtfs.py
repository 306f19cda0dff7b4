"""Feeds as agencies publish them, and as they arrive damaged."""

import datetime
import zipfile

import pytest

from cmclp.core import Cancelled, InputError
from cmclp.core.travel.transit.gtfs import archive
from cmclp.core.travel.transit.gtfs.feed import read_feed
from cmclp.core.travel.transit.service import check_service, usual_departure
from cmclp.core.travel.transit.timetable import time_zone, timetable_at
from feeds import CALENDAR, FREQUENCIES, MONDAY, STOP_TIMES, TRANSFERS, files, minutes, zipped

PLAIN = [16, 22, 34]
CHANGE = ("West@7:10 Mill@7:16 Park@7:22", "Park@7:25 East@7:37", "Park@7:40 East@7:52")
DATES = "service_id,date,exception_type\n"
STATION = (
    "stop_id,stop_lon,stop_lat,location_type,parent_station\nWest,20,0,,\nMill,20.05,0,,\nPark,20.1,0,0,Hall\n"
    "Yard,,,0,Hall\nStairs,,,3,Hall\nHall,20.1,0,1,\nEast,20.2,0,,\n"
)
needs_zones = pytest.mark.skipif(not time_zone("Europe/Oslo"), reason="this system has no table of time zones")


@pytest.fixture
def feed(tmp_path):
    def write(*trips, name="feed.zip", **others):
        return zipped(tmp_path / name, files(*trips, **others))

    return write


def refusal(path):
    with pytest.raises(InputError) as error:
        read_feed(path)
    assert path.name in str(error.value)
    return str(error.value)


def agency(zone):
    return f"agency_name,agency_timezone\nBuses,{zone}\n"


SAVED = {
    "a byte-order mark and Windows' line ends": lambda text: "\ufeff" + text.replace("\n", "\r\n"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "spaces": lambda text: text.replace(",", " , "),
    "quotes after spaces": lambda text: "".join(f'"{line}"\n'.replace(",", '", "') for line in text.splitlines()),
    "blank lines": lambda text: text.replace("\n", "\n\n") + ",,\n \n",
    "repeated rows": lambda text: text + text.partition("\n")[2],
    "rows cut after their last value": lambda text: text.replace(",,\n", "\n"),
    "reversed rows": lambda text: "\n".join([text.splitlines()[0], *text.splitlines()[:0:-1]]),
    "Latin-1": lambda text: text.replace("Mill", "Mühle").replace("Park", "Mähle").encode("latin-1"),
    "UTF-16": lambda text: text.encode("utf-16"),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_feed_is_read_however_it_was_saved(way, tmp_path):
    assert minutes(zipped(tmp_path / "feed.zip", {name: SAVED[way](text) for name, text in files().items()})) == PLAIN


def test_a_feed_may_be_a_folder_or_lie_within_one(tmp_path):
    nested = {f"city/gtfs/{name}": text for name, text in files().items()}
    assert minutes(zipped(tmp_path / "a.zip", {**nested, "__MACOSX/city/gtfs/._stops.txt": "\0"})) == PLAIN
    zipfile.ZipFile(tmp_path / "a.zip").extractall(tmp_path)
    assert minutes(tmp_path / "city") == minutes(tmp_path / "city" / "gtfs") == PLAIN


def test_feeds_with_the_same_ids_stay_apart_and_connect(feed):
    stops = "stop_id,stop_lon,stop_lat\nWest,20.1,0\nMill,20.2,0\n"
    assert minutes(feed(CHANGE[0]), feed("West@7:25 Mill@7:37", stops=stops, name="other.zip")) == [16, 22, 37]


@pytest.mark.parametrize(
    ("trips", "when", "right"),
    [
        (["West@7:10 Mill Park East@7:30:40"], {}, [15.17, 20.33, 30.67]),
        (["West@7:01 Mill@7:16"], {}, [None, None, None]),
        (["West@7:01:01 Mill@7:16"], {}, [16, None, None]),
        (["West@7:00:01 Mill@7:16"], {"boarding_seconds": 0}, [16, None, None]),
        (["West@7:10 Mill@7:20 East@7:50", "West@7:12 Mill@7:18 East@7:30"], {}, [18, None, 30]),
        (["West@24:10 Mill@24:16"], {"at": "23:50"}, [26, None, None]),
        (["West@23:55 Mill@0:06 Park@0:10"], {"at": "23:50"}, [16, 20, None]),
        (["West@24:10 Mill@24:16"], {"at": "00:00", "day": "2025-06-03"}, [16, None, None]),
        (["West@49:10 Mill@49:16"], {"at": "01:00", "day": "2025-06-04"}, [16, None, None]),
        (["West@0:10 Mill@0:16"], {"at": "23:50", "day": "2025-06-01"}, [26, None, None]),
        (CHANGE, {}, [16, 22, 37]),
        (CHANGE, {"max_rides": 1}, [16, 22, None]),
        (["West@7:02 Mill@7:10", "West@7:20 Mill@7:28"], {"window": 4, "percentile": 25}, [10, None, None]),
        (["West@7:02 Mill@7:10", "West@7:20 Mill@7:28"], {"window": 4, "percentile": 26}, [25, None, None]),
        (["West@7:02 Mill@7:10"], {"window": 4}, [None, None, None]),
    ],
)
def test_timetables(feed, trips, when, right):
    assert minutes(feed(*trips), **when) == right


@pytest.mark.parametrize(
    ("rows", "first"),
    [
        ("t1,06:13:00,09:00:00,1200,1", 19),
        ("t1,06:13:00,07:13:00,1200,1", None),
        ("t1,06:13:00,09:00:00,1200,0", 17),
        ("t1,06:13:00,09:00:00,1200,", 17),
        ("t1,05:00:00,06:59:00,120,\nt1,07:30:00,09:00:00,600,", 41),
        ("t1,22:00:00,06:00:00,600,", None),
    ],
)
def test_frequencies(feed, rows, first):
    assert minutes(feed("West@3:00 Mill@3:06", frequencies=FREQUENCIES + rows))[0] == first


@pytest.mark.parametrize(
    ("rules", "to_east"),
    [
        ("Park,Yard,2,180", 37),
        ("Park,Yard,2,181", 52),
        ("Yard,Park,3", 37),
        ("Park,Yard,3", None),
        ("Hall,Hall,2,600", 52),
        ("Park,Yard,2,120\nHall,Hall,3", 37),
        ("Park,Yard,3,,r1,r2", 52),
        ("Park,Yard,3,,r3,r2", 37),
        ("Park,Yard,3,,,,t1,gone", 37),
        ("Hall,Hall,1,,,,t1,t3\nPark,Yard,3", 52),
        (",,4,,,,t1,t2\nHall,Hall,2,600", 37),
    ],
)
def test_transfer_rules(feed, rules, to_east):
    trips = [CHANGE[0], *(trip.replace("Park", "Yard") for trip in CHANGE[1:])]
    assert minutes(feed(*trips, stops=STATION, transfers=TRANSFERS + rules.replace("\n", ",,,,\n")))[2] == to_east


def test_pickup_and_drop_off(feed):
    rows = "t1,7:10:00,,West,1,{},\nt1,,7:16:00,Mill,2,,1\nt1,7:22:00,7:22:00,Park,3,,3\n"
    assert minutes(feed(stop_times=STOP_TIMES + rows.format(2))) == [None, 22, None]
    assert minutes(feed(stop_times=STOP_TIMES + rows.format(1))) == [None, None, None]


def test_dates_are_added_and_removed(feed):
    assert minutes(feed(calendar=None, calendar_dates=DATES + "mondays,20250602,1")) == PLAIN
    moved = feed(calendar_dates=DATES + "mondays,20250602,2\nmondays,20250603,1")
    assert minutes(moved) == [None] * 3
    assert minutes(moved, day="2025-06-03") == minutes(moved, day="2025-12-29") == PLAIN


@needs_zones
def test_clocks_differ_between_feeds_and_change_in_spring(feed):
    western = feed("Park@6:25 East@6:37", agency=agency("Africa/Accra"), name="western.zip")
    assert minutes(feed(CHANGE[0]), western) == [16, 22, 37]
    # Clocks skip from 2:00 to 3:00, so Saturday's 27:10 is shown as 4:10.
    saturday = {"calendar": None, "calendar_dates": DATES + "mondays,20250329,1", "agency": agency("Europe/Oslo")}
    assert minutes(feed("West@27:10 Mill@27:16", **saturday), day="2025-03-30", at="04:00")[0] == 16


def test_the_usual_departure_is_on_the_busiest_weekday(feed):
    trips = "route_id,service_id,trip_id\nr1,work,t1\nr2,market,t2\nr3,market,t3\n"
    calendar = CALENDAR + "work,1,1,1,1,1,1,0,20250101,20251231\nmarket,0,0,0,1,0,1,0,20250301,20250630\n"
    busy = read_feed(feed(*CHANGE, trips=trips, calendar=calendar, calendar_dates=DATES + "market,20250306,2"))
    assert usual_departure([busy]) == datetime.datetime(2025, 3, 13, 9)
    assert usual_departure([busy, read_feed(feed())]) == datetime.datetime(2025, 1, 6, 9)


def test_a_departure_without_service_is_refused_and_an_idle_feed_is_named(feed):
    def checked(moment, *paths):
        feeds = [read_feed(path) for path in paths]
        departure = datetime.datetime.fromisoformat(moment)
        return check_service(feeds, timetable_at(feeds, departure), departure, 60)

    assert checked(f"{MONDAY}T07:00", feed()) == []
    with pytest.raises(InputError, match=r"Monday 2026-06-01.*2025-01-01 to 2025-12-31"):
        checked("2026-06-01T07:00", feed())
    with pytest.raises(InputError, match="from 07:10 to 07:10"):
        checked(f"{MONDAY}T15:00", feed())
    [warning] = checked(f"{MONDAY}T07:00", feed(), feed("West@20:00 East@21:00", name="night.zip"))
    assert "“night.zip” is idle" in warning


@pytest.mark.parametrize("file", ["agency", "stops", "routes", "trips", "stop_times", "calendar"])
def test_a_missing_or_empty_file_is_named(feed, file):
    assert f"{file}.txt is missing" in refusal(feed(**{file: None}))
    if file not in ("agency", "routes"):
        assert f"{file}.txt" in refusal(feed(**{file: ""}))


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("stop_times", "7:16:00,Mill", "7:76:00,Mill", "line 3: departure_time “7:76:00”"),
        ("stop_times", "Park", "Pork", "line 4: stop_id “Pork” is not in stops.txt"),
        ("stop_times", "t1,7:34", "t9,7:34", "line 5: trip_id “t9” is not in trips.txt"),
        ("stop_times", "Mill,1", "Mill,0", "line 3: an earlier line has the same trip_id and stop_sequence"),
        ("stop_times", ",East,3,,\n", "", "line 5: it has 3 cells"),
        ("stop_times", "Mill", '"Mill', "line 3"),
        ("stop_times", "Mill", "", "line 3: stop_id must not be empty"),
        ("stop_times", "7:22:00", "7:02:00", "line 4: a trip's times run backwards"),
        ("stop_times", "7:10:00", "", "line 2: a trip has no time"),
        ("stop_times", ",", ";", "line 1: the column trip_id is missing"),
        ("stops", "20.05", "20,05", "line 3: it has 4 cells"),
        ("stops", "20.05", "512000", "line 3: stop_lon “512000”"),
        ("stops", "20.05", "", "line 3: trips call at this stop"),
        ("stops", "Park", "Mill", "line 4: an earlier line has the same stop_id"),
        ("calendar", "20251231", "20250231", "line 2: end_date"),
        ("calendar", "mondays,1", "mondays,yes", "line 2: monday"),
        ("trips", "mondays", "sundays", "line 2: its service_id"),
        ("frequencies", "", FREQUENCIES + "t1,6:00:00,9:00:00,0,", "line 2: headway_secs"),
        ("frequencies", "", FREQUENCIES + "t1,6:00:00,700:00:00,1,1", "line 2: the headways make over"),
        ("transfers", "", TRANSFERS + "Park,Park,9,,,,,", "line 2: transfer_type"),
        ("transfers", "", TRANSFERS + "Park,Park,2,soon,,,,", "line 2: min_transfer_time"),
    ],
)
def test_a_damaged_line_is_named(feed, file, old, new, words):
    text = files().get(f"{file}.txt", "").replace(old, new)
    assert f"{file}.txt, {words}" in refusal(feed(**{file: text}))


def test_a_few_impossible_trips_are_left_out_with_a_warning(feed):
    path = feed("West@7:10 Mill@7:16", "West@7:10 Park@7:05 East@7:20")
    assert minutes(path) == [16, None, None]
    [warning] = read_feed(path).warnings
    assert "stop_times.txt, line 5" in warning


def test_calls_on_demand_are_left_out_with_a_warning(feed):
    text = files()["stop_times.txt"].replace("drop_off_type", "location_id") + "t1,,,,9,2,zone\n"
    assert minutes(feed(stop_times=text)) == PLAIN
    assert "on demand" in read_feed(feed(stop_times=text)).warnings[0]


def test_what_is_no_feed_is_refused(feed, tmp_path):
    assert "no file or folder" in refusal(tmp_path / "absent.zip")
    assert "no stops.txt" in refusal(zipped(tmp_path / "other.zip", {"readme.txt": "Hello"}))
    assert "further zips" in refusal(zipped(tmp_path / "outer.zip", {"bus.zip": feed().read_bytes()}))
    two = {f"{folder}/{name}": text for folder in ("bus", "rail") for name, text in files().items()}
    assert "several feeds (bus, rail)" in refusal(zipped(tmp_path / "two.zip", two))
    whole = feed().read_bytes()
    (tmp_path / "cut.zip").write_bytes(whole[:-100])
    assert "cannot be opened" in refusal(tmp_path / "cut.zip")
    start = whole.index(b"stop_times.txt") + 30
    (tmp_path / "worn.zip").write_bytes(whole[:start] + bytes(8) + whole[start + 8 :])
    assert "stop_times.txt" in refusal(tmp_path / "worn.zip")


def test_an_archive_that_unpacks_too_far_is_refused(feed, monkeypatch):
    monkeypatch.setattr(archive, "SMALL_BYTES", 100_000)
    assert "200 times" in refusal(feed(shapes="0" * 1_000_000))
    monkeypatch.setattr(archive, "MOST_UNPACKED_BYTES", 100)
    assert "beyond the limit" in refusal(feed())


def test_reading_can_be_cancelled(feed):
    with pytest.raises(Cancelled):
        read_feed(feed(), lambda done: done > 0.04)
