"""How demand is drawn. `drawing.py` alone chooses between symbols, a surface and a fill."""
