"""Timing a model, on this machine or on a watch."""
