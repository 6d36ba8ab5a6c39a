"""The street network on the plane, and the offices, sites and homes on it."""
