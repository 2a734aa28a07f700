"""The commands. They only parse and delegate."""
