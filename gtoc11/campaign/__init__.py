"""The Dyson ring: its rules, its transfers and ships, and the two methods that solve it."""
