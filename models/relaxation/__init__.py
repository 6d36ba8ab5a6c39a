"""The weighted LP relaxation with the tree's connectivity, and the prices that it proves."""
