"""Additive damage: a mode of use changes only the speed at which a device uses up its life."""
