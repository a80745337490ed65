"""MMLC (Bandler and Zuberek, 1982)."""
