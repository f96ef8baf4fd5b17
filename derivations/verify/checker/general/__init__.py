"""The rules for undefined functions, which hold for all functions that meet the hypotheses."""
