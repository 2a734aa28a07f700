"""The stages of a campaign. Each reads tables, hands jobs to the runner, and stores its result."""
