"""Power of the tests, and the size of a follow-up study."""
