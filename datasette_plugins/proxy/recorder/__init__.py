"""Decode and store the copies that the relay made, in a process of their own."""
