"""Linear and mixed-integer programmes, and the one way to HiGHS. Nothing here knows of power."""
