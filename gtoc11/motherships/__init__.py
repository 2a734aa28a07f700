"""The searches and refinements that give the ten ships their chains of flybys."""
