"""What is true, derived from a survival function or a hazard. Knows no paper."""
