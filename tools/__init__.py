"""The build steps behind run.py."""
