"""Scores, and what they may be taken to say."""
