"""Each format that people write in, turned into text with LaTeX's delimiters and environments."""
