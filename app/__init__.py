"""Everything a person touches. No statistics and no SQL."""
