"""Forecaster Arena's JSON API."""
