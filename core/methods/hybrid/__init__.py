"""The default method: annealed plans that breed, with HiGHS for what is small."""
