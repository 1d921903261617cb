"""The figures of the notebooks: a result in, a matplotlib figure out."""
