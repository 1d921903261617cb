"""The numerics, as pure functions: labelled tables in, frozen results out."""
