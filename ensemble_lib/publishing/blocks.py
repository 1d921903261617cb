"""The agreement between a running notebook and the build."""

# The media type of the outputs that a `Chapter` displays for the book.
BLOCK = "application/vnd.ensemble-book+json"
# Set in a build's kernels: the file that holds the dataset and its results.
RESULTS_VARIABLE = "ENSEMBLE_BOOK_RESULTS"
