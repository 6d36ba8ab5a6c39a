"""Compiled pieces that every search uses: shortest paths, trees and the knapsack."""
