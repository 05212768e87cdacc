"""A problem is an int32 array with an entry a variable: an evidence value, or one of these two marks."""

QUERY = -1
HIDDEN = -2
