"""Least-cost project scheduling on partly booked calendars."""
