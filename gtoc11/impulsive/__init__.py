"""Ships that coast between impulses, for campaigns and tours alike."""
