"""Calendars as lists of free gaps, with candidates in SIMD lanes: for plain problems with few resources."""
