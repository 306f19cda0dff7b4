"""A problem in the forms that the methods read."""
