"""What several test modules share, beside the fixtures in `conftest.py`."""
