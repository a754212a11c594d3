"""Basis voting: the calls into the core, and what they return."""
