"""Named steps. Each computes its own output; none is trusted, as each leaves a claim."""
