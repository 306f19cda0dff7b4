"""The panel in which a plan is adjusted by hand. `model/` has no widgets; `map/` and `widgets/` show it."""
