"""What the papers print, mistakes included, set against the models."""
