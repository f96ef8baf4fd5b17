"""Functions generated from verified derivations."""
