"""Claims, domains, results and derivation steps: the data that every other layer shares."""
