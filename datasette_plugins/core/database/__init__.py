"""Recognise, open, migrate and write SQLite files."""
