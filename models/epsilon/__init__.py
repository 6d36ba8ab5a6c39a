"""The ε-constraint model, as a MIP and as an LP."""
