"""The state of a plan that is being adjusted, and the work that follows each change."""
