"""A run's folder that holds all that is needed to make its runs again: writing one, and checking and running one."""
