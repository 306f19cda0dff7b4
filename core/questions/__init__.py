"""A file for each question. It states how plans rank, and asks the chosen method for each rank in turn."""
