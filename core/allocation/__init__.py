"""Who goes where, once the sites are chosen."""
