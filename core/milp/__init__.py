"""Mixed-integer programming with HiGHS."""
