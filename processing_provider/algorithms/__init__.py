"""One file for each algorithm's texts and parameters.

Each imports its work from `runs/` only when it runs, so that the provider loads without scipy or shapely.
"""
