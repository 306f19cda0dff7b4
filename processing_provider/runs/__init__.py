"""What each algorithm does when it runs. Unlike its declaration in `algorithms/`, this may import `core`."""
