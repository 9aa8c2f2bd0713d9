"""`dgpjax app`: a page on the planner's own computer, for planning files and asking what if."""
