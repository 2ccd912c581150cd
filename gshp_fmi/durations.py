"""Seconds in the longer units of time. A year is 365 days everywhere."""

HOUR = 3600.0
DAY = 24 * HOUR
YEAR = 365 * DAY
