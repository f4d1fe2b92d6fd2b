"""The characters that stand for something else while a document is being written.

Most are noncharacters, control codes or from Unicode's private area, so no real text
contains them. `escape` and the code writers remove them from users' text.
"""

# In a built-in template, two of these enclose the name of a piece that can be borrowed.
PIECE = "\ue000"
# A backtick of a value inside code, until the code's fence has been made long enough.
BACKTICK = "\ufdd0"
# These enclose the number of a formula, tag or piece of code that `Masks` has hidden.
MASK_START, MASK_END = "\ufdd1", "\ufdd2"
# A line break of HTML, until it is known whether it is in a paragraph or in a cell.
LINE_BREAK = "\ufdd3"
# Before its number, this stands for a code cell while the prose around it is read.
CODE_CELL = "\ufdd4"
# The & and the # of an entity such as &#91;, while LaTeX's lists and tables are read.
ENTITY = "\ufdd5"
# A space without width, which stops Quarto from acting on code. It stays in the .qmd,
# and unguard.lua removes it from the documents.
GUARD = "\u200b"
# In a template whose tags are blanked out: a Jinja statement, and the end of a value.
STATEMENT, VALUE_END = "\x01", "\x02"

# For a character class: the noncharacters, and the separators that pandoc misreads.
UNPRINTABLE = "\x7f-\x9f\u2028\u2029\ufdd0-\ufdef\ufffe\uffff"
