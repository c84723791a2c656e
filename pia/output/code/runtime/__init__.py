"""Source text that is copied into exported code. `integral` is a template, filled in for each."""
