"""Reading GTFS Schedule feeds (gtfs.org) as agencies publish them."""
