"""A plan's layers put together as a map: what it shows, its extent, background and legend."""
