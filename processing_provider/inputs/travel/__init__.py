"""The layers that say how people travel."""
