"""One folder per model. No model imports another, or knows any published number."""
