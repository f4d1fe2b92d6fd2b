"""Set and mark a class: the roster, the variants, the inbox and the marks."""
