"""The search for a whole fleet that fits its windows."""
