-- The passage of the text $1 that matches :q. A blob, because the text may not be UTF-8.
search_snippet(cast($1 as blob), :q)
