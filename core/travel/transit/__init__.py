"""Travel on foot and by public transport. `gtfs/` reads feeds, and `router.py` states the rules."""
