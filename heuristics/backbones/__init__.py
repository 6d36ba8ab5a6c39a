"""The search over backbones that the default method runs."""
