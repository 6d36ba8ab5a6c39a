"""Who works on which nodes, and when."""
