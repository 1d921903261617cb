"""From results to a book: execution, the cache, the site, PDF and Word, and verification."""
