"""Vetted numeric functions for lifetime laws."""
