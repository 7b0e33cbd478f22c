"""What each train would like to do. Nothing here is trusted: authority has the last word."""
