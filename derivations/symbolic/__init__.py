"""Is it zero, what is its sign, is it continuous, what is its limit: all under conditions."""
