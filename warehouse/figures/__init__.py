"""The figures of the report and the dashboard. Each aggregates in SQL, and is None without data."""
