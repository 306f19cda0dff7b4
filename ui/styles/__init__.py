"""How each result layer is drawn. `plan.py` chooses the style for a layer of a plan."""
