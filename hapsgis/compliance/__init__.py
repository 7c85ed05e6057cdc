"""Platforms against the limits of the Radio Regulations."""
