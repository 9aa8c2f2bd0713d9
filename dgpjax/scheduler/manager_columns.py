"""The columns of the integer tables that describe a problem to a manager. `facts` explains each."""

WINDOW = 32
"""A manager looks at this many ready tasks, those with the longest paths to the end."""
ONE, FINE_ONE, FULL = 2**8, 2**16, 2**30
"""Fixed points: of most shares, of shares that many small ones add up to, and of a capacity."""
FULL_TO_ONE = 22
MOST_MODES, MOST_IDLE_TIME = 8, 2**20

REACH, WORK_END, DEADLINE, ALL_WORK, FREE_STAFF, OVERHEAD, PROBLEM_COLUMNS = range(7)
RANK, LINKS, TAIL, URGENCY, PACE, LEAST_WORK, LENGTH, FOLLOWERS, WORK, COST, TASK_COLUMNS = range(11)
LONGER, DEARER, LOAD, EFFORT, SPENDING, MODE_COLUMNS = range(6)
CAPACITY, SHARE, HIRE, SUPPLY, SURPLUS, RESOURCE_COLUMNS = range(6)
PROSPECT_COLUMNS = 8
"""Of the scalar loop's working memory."""
