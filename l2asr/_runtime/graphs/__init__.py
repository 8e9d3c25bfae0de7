"""Lexicons, trees and HMMs, and the graphs of known words."""
