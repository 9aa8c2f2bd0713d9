"""Pure JAX: calendars, strategies, the scheduler, trees and the search steps.

Axes: `task` (in `Problem.order`, padded), `resource` (padded), `row` (a gap in a calendar), `entry` (a live node of a
tree) and `lane` (a candidate). The lane axis is always last, so that the innermost loop is SIMD.
"""
