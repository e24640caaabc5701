"""Pure functions of a network or a capture: links, rules, load, response times, the planner."""
