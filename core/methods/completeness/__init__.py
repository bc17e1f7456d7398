"""What each trader should have declared, and estimates of what is missing."""
