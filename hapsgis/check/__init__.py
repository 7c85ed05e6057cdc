"""Stations held against a scenario. `checker.py` judges every kind; the rest only evaluates."""
