"""The search for a witness. It proposes points, and `recheck` compares the sides there."""
