"""Patterns, controls and rules acting on a system."""
