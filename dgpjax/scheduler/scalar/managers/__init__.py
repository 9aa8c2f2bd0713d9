"""A pass as scalar code for CPUs, on the scalar placer's calendars."""
