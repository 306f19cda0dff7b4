"""One file for each algorithm.

Each imports the code that does its work only when it runs, so that the provider loads without scipy or shapely.
"""
