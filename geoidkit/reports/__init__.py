"""Summaries and reports, built from solutions."""
