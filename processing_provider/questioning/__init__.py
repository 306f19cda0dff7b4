"""What a run adds to its plan when asked: candidate scores, alternatives, and the loss of each facility."""
