"""What a result remembers of its run, and what that allows: running it again, reopening its plan, saving a version."""
