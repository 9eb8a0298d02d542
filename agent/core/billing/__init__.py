"""Meter readings in; use, bills, forecasts and each gateway's allowance out."""
