"""The files of the literature: Steiner trees and facility location."""
