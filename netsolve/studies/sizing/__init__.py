"""Pumps and lines for a duty."""
