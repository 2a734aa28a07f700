"""Opening, creating, migrating, compacting and mirroring the file."""
