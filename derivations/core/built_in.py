"""The names of the papers that are built in."""

PAPERS = ("cross", "myasnikov", "storage", "baranov", "sadykhov")
