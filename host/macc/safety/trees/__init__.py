"""Fault trees and event trees: Open-PSA XML in and out, and exact answers."""
