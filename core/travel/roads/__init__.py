"""Travel along roads: from lines to a graph, and the searches on it."""
