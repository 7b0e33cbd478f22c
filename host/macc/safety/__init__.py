"""The safety case: the hazard analysis as data, its checks and its report."""
