"""Numbers and ids as they arrive in people's tables."""
