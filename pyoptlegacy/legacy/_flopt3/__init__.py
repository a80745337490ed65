"""FLOPT3 as published: the call, its printed report and its dialogue."""
