"""The parameters that algorithms share, by subject. `form.py` declares one, and `values.py` names the choices."""
