"""Tools for developers. Run them with scripts/python.sh -m cmclp.scripts.NAME."""
