"""From one formula for a lifetime law to its other quantities, as claims."""
