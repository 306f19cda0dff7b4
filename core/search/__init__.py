"""The search for sites, and the bound on what any sites can cover."""
