"""What a run knows: its front, its open nodes, what they prove, and the file that holds them."""
