"""Pure mathematics: arrays and frames in and out."""
